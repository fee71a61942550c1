"""How large a site may be. Each limit lies far above real use, and keeps a damaged file from running for hours."""

import re
from collections.abc import Mapping

from orchestrator.errors import InputError, refuse

MOST_BYTES = 10_000_000  # of a site file
MOST_DEPTH = 32  # of tables and lists within each other
MOST_ROWS = 100_000  # of one `each`, in the domain
MOST_BOUNDARIES = 2_000  # with names of their own, from one `each`

_WHOLE_NUMBERS = range(-(2**63), 2**63)  # that TOML allows
# The time that TOML takes for a dotted key grows as the square of its parts.
_KEY_PART = r"""[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\."""
_DEEP_KEY = re.compile(rf"(?:^|[\[{{,])(?:{_KEY_PART}){{{MOST_DEPTH}}}", re.MULTILINE)


def too_deep(place: object) -> InputError:
    message = f"has brackets or keys nested more than {MOST_DEPTH} deep"
    return refuse(place, message, "Remove the extra brackets or dots; a site needs a few levels at most.")


def check_key(key: str) -> None:
    if key.count(".") >= MOST_DEPTH:
        raise too_deep(f"{key[:MOST_DEPTH]}...")


def check_text(text: str, place: object) -> None:
    """Before it is parsed as TOML."""
    if _DEEP_KEY.search(text):
        raise too_deep(place)


def check_tables(node: object, place: object, depth: int = 0) -> None:
    """Before anything copies or walks them, since that would overflow the stack."""
    if depth > MOST_DEPTH:
        raise too_deep(place)
    if type(node) is int and node not in _WHOLE_NUMBERS:
        raise refuse(place, "has a whole number that is too long", "Write it with an exponent, as in 1e20.")
    if isinstance(node, Mapping):
        node = list(node.values())
    if isinstance(node, list | tuple):
        for inner in node:
            check_tables(inner, place, depth + 1)
