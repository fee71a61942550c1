"""The keys of a site file, as a person would name those values."""

import re
from collections.abc import Callable, Iterable

from orchestrator.wording import capitalised

_PROPERTIES = {
    "k": "hydraulic conductivity",
    "anisotropy": "vertical anisotropy",
    "porosity": "effective porosity",
    "bed_k": "bed conductivity",
    "conductance": "bed conductance",
    "stage": "water level",
    "head": "water level",
    "elevation": "drainage level",
    "variation": "level shift",
    "bed": "bed level",
    "bottom": "base",
    "kd": "sorption coefficient",
    "half_life": "half-life",
    "background": "background concentration",
    "transverse_ratio": "transverse dispersivity ratio",
    "vertical_ratio": "vertical dispersivity ratio",
    "geometry": "place",
    "screen_depth": "screen",
    "screen_elevation": "screen",
}
_BOUNDARIES = "fixed_heads|rivers|streams|drains|general_heads"
_WORD = r"(?P<what>[a-z_]+)"
# The first pattern that fits a key gives its name. `inner` is a key again. A name may hold dots.
_FORMS = {
    r"recharge\.rate": "the recharge",
    r"recharge\.zones\.(?P<name>.+)\.rate": "the recharge in {name}",
    r"recharge\.zones\.(?P<name>.+?)(?<!\.rate)\.factor": "the factor on the recharge in {name}",
    r"(?P<inner>.+)\.classes\.(?P<name>.+)": "{inner} in class {name}",
    r"(?P<inner>.+)\.factor": "the factor on {inner}",
    r"(?P<inner>.+)\.below_surface": "the depth of {inner}",
    r"(?P<inner>.+)\.value": "{inner}",
    r"(?P<inner>.+)\[(?P<name>\d+)\]": "{inner} at point {name}",
    rf"units\.(?P<unit>.+)\.zones\.(?P<name>.+)\.{_WORD}": "the {what} of {unit} in {name}",
    rf"units\.\*\.{_WORD}": "the {what} of every unit",
    r"wells\.\*\.rate": "the pumping rate of every well",
    r"wells\.(?P<name>.+)\.rate": "the pumping rate of {name}",
    rf"existing\.zones\.(?P<name>.+)\.{_WORD}_factor": "the factor on the {what} in {name}",
    rf"existing\.zones\.(?P<name>.+)\.{_WORD}": "the {what} in {name}",
    rf"transport\.sources\.(?P<name>.+)\.{_WORD}": "the {what} from {name}",
    rf"(?:units|wells|hazards|{_BOUNDARIES})\.(?P<name>.+)\.{_WORD}": "the {what} of {name}",
    rf"(?:transport|existing|domain|grid|time|flow|capture)\.{_WORD}": "the {what}",
}


def name_of(key: str) -> str:
    """Such as "the hydraulic conductivity of sand". A key of no known form stays as it is."""
    for pattern, template in _FORMS.items():
        if match := re.fullmatch(pattern, key):
            parts = match.groupdict()
            if what := parts.get("what"):
                parts["what"] = _PROPERTIES.get(what, what.replace("_", " "))
            if inner := parts.get("inner"):
                parts["inner"] = name_of(inner)
            return template.format(**parts)
    return key


def title_of(key: str) -> str:
    """For a table or an axis."""
    name = name_of(key)
    return key if name == key else capitalised(name.removeprefix("the "))


def item_name(key: str) -> str:
    """Of an item in a list, such as "B1" for "wells.B1"."""
    item = re.fullmatch(rf"(?:wells|hazards|transport\.sources|{_BOUNDARIES})\.(.+)", key)
    return item[1] if item else name_of(key).removeprefix("units.")


def key_replacer(keys: Iterable[str], items: Iterable[str] = (), tables: Iterable[str] = ()) -> Callable[[str], str]:
    """What puts names in the place of keys in a text: of values, of items such as a well, and of their tables."""
    names = {}
    for section, _, name in (key.partition(".") for key in items):
        names[f"{section}.{name}"] = f'the {_noun(section).removesuffix("s")} "{name}"'
    for section, _, name in (key.partition(".") for key in tables):
        names[f"{section}.{name}"] = f"the {_noun(section)} from {name}"
    names |= {key: name_of(key) for key in keys}
    longest_first = "|".join(map(re.escape, sorted(names, key=len, reverse=True))) or "(?!)"
    pattern = re.compile(rf"(?P<start>^|(?<=[.!?] ))?(?<![\w.])(?P<key>{longest_first})(?!\w|\.\w)")

    def named(match: re.Match[str]) -> str:
        name = names[match["key"]]
        return name if match["start"] is None else capitalised(name)

    return lambda text: pattern.sub(named, text)


def _noun(section: str) -> str:
    return "constant heads" if section == "fixed_heads" else section.replace("_", " ")
