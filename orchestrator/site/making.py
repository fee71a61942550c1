"""A section that a script makes by itself, outside a site."""

import copy
from collections.abc import Callable
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from orchestrator.errors import InputError
from orchestrator.site.diagnosis import describe
from orchestrator.site.objects import WAITING, Translation

Made = TypeVar("Made", bound=BaseModel)


def made(section: type[Made], construct: Callable[..., Made], keys: dict[str, Any]) -> Made:
    """One with a template in it, or with points to project, waits for its site to read it."""
    translation = Translation(is_alone=True)
    written = translation.of(keys, section.__name__)
    translation.problems.raise_if_any()
    if translation.needs_site:
        kept = copy.deepcopy(keys)
        waiting = section.model_construct(**kept)
        vars(waiting)[WAITING] = kept  # with any that are misspelt
        return waiting
    try:
        return construct(**written)
    except ValidationError as error:
        raise InputError(*describe(error.errors(), written, section, section.__name__)) from None
