"""What every section of a site is made from: a strict table, a name and a file."""

import unicodedata
from contextvars import ContextVar
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, PlainSerializer
from pydantic_core import PydanticCustomError

from orchestrator.inputs.paths import find_file

base_folder: ContextVar[Path | None] = ContextVar("base_folder", default=None)


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )


def invalid(message: str, remedy: str, stand_in: object = None) -> PydanticCustomError:
    """The error that a validator raises. `stand_in` is a harmless value that lets the other checks go on."""
    return PydanticCustomError("esker", "{message}", {"remedy": remedy, "stand_in": stand_in, "message": message})


def _existing_file(value: object) -> Path:
    if not isinstance(value, str | Path):
        raise invalid(f"{value!r} is not a file name", "Give a path in quotes.")
    folder = base_folder.get() or Path.cwd()
    if path := find_file(folder, str(value)):
        return path
    raise invalid(f'there is no file "{value}"', f"Check the spelling; paths start from {folder}.")


def _printable(name: str) -> str:
    if not name.strip() or any(unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") for letter in name):
        raise invalid(f"{name!r} cannot be a name", "Give one line of visible text.")
    return name


File = Annotated[Path, BeforeValidator(_existing_file), PlainSerializer(str)]
Name = Annotated[
    str, BeforeValidator(lambda name: str(name) if type(name) is int else name), AfterValidator(_printable)
]
