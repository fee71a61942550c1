"""What every section of a site is made from: a strict table, a name and a file."""

import unicodedata
from collections.abc import Callable
from contextvars import ContextVar
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainSerializer,
    ValidationError,
    model_validator,
)
from pydantic_core import PydanticCustomError

from orchestrator.inputs.paths import find_file

OWN_ERROR = "esker"  # the type, among pydantic's, of an error from one of our validators

# Unicode's categories for control characters, surrogates, and the separators of lines and paragraphs.
_UNPRINTABLE = ("Cc", "Cs", "Zl", "Zp")

# Where the paths in a site start from, while it is being validated.
base_folder: ContextVar[Path | None] = ContextVar("base_folder", default=None)


if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass as _SectionType
else:

    class _SectionType(type(BaseModel)):
        def __call__(cls, *arguments: object, **keys: object) -> object:
            """Only a section that a script makes comes this way. Those within a site are validated directly."""
            if arguments:
                raise TypeError(f"{cls.__name__} takes its arguments by name, as in a site file")
            return cls._made(super().__call__, keys) if keys else super().__call__()


class Section(BaseModel, metaclass=_SectionType):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )

    @classmethod
    def _made(cls, make: Callable[..., Self], keys: dict[str, Any]) -> Self:
        from orchestrator.site.making import made

        return made(cls, make, keys)

    if not TYPE_CHECKING:

        def __setattr__(self, name: str, value: object) -> None:
            try:
                super().__setattr__(name, value)
            except ValidationError as error:
                error.add_note('A site cannot be changed. Make a copy: site.with_changes({"units.sand.k": ...}).')
                raise


class Scalable(Section):
    """One whose values are multiplied by its `factor`."""

    def __mul__(self, number: float) -> Self:
        if not isinstance(number, Real) or getattr(number, "own_unit", ""):
            return NotImplemented
        return self.model_copy(update={"factor": float(vars(self)["factor"]) * float(number)})

    __rmul__ = __mul__

    def __truediv__(self, number: float) -> Self:
        return self.__mul__(1 / number)


class FileSection(Section):
    """One that may be written as the name of its file alone."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str | Path) else value


def invalid(message: str, remedy: str, stand_in: object = None) -> PydanticCustomError:
    """The error that a validator raises. `stand_in` is a harmless value that lets the other checks go on."""
    context = {"remedy": remedy, "stand_in": stand_in, "message": message}
    return PydanticCustomError(OWN_ERROR, "{message}", context)


def _existing_file(value: object) -> Path:
    if not isinstance(value, str | Path):
        raise invalid(f"{value!r} is not a file name", "Give a path in quotes.")
    folder = base_folder.get() or Path.cwd()
    if path := find_file(folder, str(value)):
        return path
    raise invalid(f'there is no file "{value}"', f"Check the spelling; paths start from {folder}.")


def _file_or_its_place(value: object) -> Path:
    if not isinstance(value, str | Path):
        return _existing_file(value)
    folder = base_folder.get() or Path.cwd()
    return find_file(folder, str(value)) or folder / value


def _number_as_text(name: object) -> object:
    return str(name) if type(name) is int else name


def _printable(name: str) -> str:
    has_unprintable = any(unicodedata.category(letter) in _UNPRINTABLE for letter in name)
    if has_unprintable or not name.strip():
        raise invalid(f"{name!r} cannot be a name", "Give one line of visible text.")
    return name


File = Annotated[Path, BeforeValidator(_existing_file), PlainSerializer(str)]
SpareFile = Annotated[Path, BeforeValidator(_file_or_its_place), PlainSerializer(str)]  # a site runs without it
Name = Annotated[str, BeforeValidator(_number_as_text), AfterValidator(_printable)]
