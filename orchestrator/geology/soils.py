"""From a driller's name for a soil to the units that it may belong to."""

import re
from collections.abc import Mapping, Sequence

from orchestrator.inputs.tables.headers import fold

UNKNOWN = "unknown"
BEDROCK = "bedrock"

# The nouns of Swedish, Norwegian and English logs. A compound goes by its ending: "mellansand" is sand.
_NOUNS = {
    BEDROCK: "berg berggrund fjell berggrunn bedrock rock granit granite gnejs gneis gneiss",
    "till": "morän moränlera morene moreneleire till moraine",
    "fill": "fyllning fyll fylling fyllmasse fyllmasser fill",
    "topsoil": "mulljord matjord mylla topsoil",
    "peat": "torv gyttja gytje peat",
    "clay": "lera leire torrskorpa tørrskorpe clay",
    "silt": "silt mjäla finmo",
    "sand": "sand grovmo",
    "gravel": "grus sten stein block blokk gravel stones cobbles boulders",
}
_MATERIAL = {fold(noun): material for material, nouns in _NOUNS.items() for noun in nouns.split()}
# Symbols of the Swedish Geotechnical Society and of ISO 14688: the main soil has a capital, as in "siSa" or "grsaMn".
_SYMBOLS = {
    BEDROCK: "B Ro",
    "till": "Mn Ti",
    "fill": "F Mg",
    "topsoil": "Mu Hu",
    "peat": "T Pt Gy Dy",
    "clay": "Le Let Cl Cldc",
    "silt": "Si",
    "sand": "Sa",
    "gravel": "Gr St Bl Co Bo",
}
_SYMBOL = {symbol: material for material, symbols in _SYMBOLS.items() for symbol in symbols.split()}
_CODE = re.compile(
    r"""
    [a-z()]*                            # lesser soils
    (?: [FMC](?=Sa|Gr|Si)               # fine, medium or coarse
      | (?:Sa|Si|Gr|Le|Cl)(?=Mn|Ti) )?  # the kind of till
    (?P<main>[A-Z][a-z]{0,3})
    (?:[ /:(_].*)?                      # remarks
    """,
    re.VERBOSE,
)
_PREPOSITION = re.compile(r"\s(?:med|with|på|on|over|mot)\s")
_WORD = re.compile(r"[^\W\d_]+")
_SEDIMENTARY_ROCKS = ("sandsten", "sandstein", "kalksten", "kalkstein", "sandstone", "limestone")
# Whole notations: mixtures that behave as their finer part, as the Vårgårda study read them, and gaps in a log.
_NOTATIONS = {
    "clay": ("växl. silt - lera", "lerblandad finsand", "lerblandad sand", "lerblandad sand och finmo"),
    "silt": ("siltig finsand", "mo"),
    "peat": ("dy",),
    UNKNOWN: ("", UNKNOWN, "no sample", "no recovery", "core loss", "okänd", "okänt", "inget prov", "ukjent"),
}
_NOTATION = {fold(notation): material for material, notations in _NOTATIONS.items() for notation in notations}
_STAND_INS = {"gravel": "sand", "fill": "sand", "sand": "gravel", "topsoil": UNKNOWN}


def classify(soil: str) -> str | None:
    """The material of a soil name: bedrock or till if either is named, or else the first noun. None if unknown."""
    if fold(soil) in _NOTATION:
        return _NOTATION[fold(soil)]
    code = _CODE.fullmatch(soil.strip())
    if code and code["main"] in _SYMBOL:
        return _SYMBOL[code["main"]]

    main_part = _PREPOSITION.split(soil.casefold())[0]
    materials = [_material(fold(word)) for word in _WORD.findall(main_part)]
    for decisive in (BEDROCK, "till"):
        if decisive in materials:
            return decisive
    return next(filter(None, materials), None)


def _material(word: str) -> str | None:
    if word.endswith(_SEDIMENTARY_ROCKS):
        return BEDROCK
    for noun, material in _MATERIAL.items():
        if word.endswith(noun):
            return material
    return None


def units_of(soil: str, units: Sequence[tuple[str, str]], own: Mapping[str, str]) -> tuple[str | None, list[bool]]:
    """The soil's material, and for each unit (name, material) whether it is made of that. `own` is the user's table.

    The material is None for a name that means nothing to us. Gravel and fill count as sand where no unit is of them.
    """
    given = _look_up(soil, own)
    name = soil if given is None else given
    material = classify(name)

    named_exactly = [fold(name) == fold(made_of) for _, made_of in units]
    if given is not None and not any(named_exactly):
        named_exactly = [fold(name) == fold(unit_name) for unit_name, _ in units]
    is_plain_noun = fold(name) in _MATERIAL
    if any(named_exactly) and not is_plain_noun:
        return material or name, named_exactly
    if material is None:
        return None, [False] * len(units)

    unit_materials = [classify(made_of) for _, made_of in units]
    if material not in unit_materials and material in _STAND_INS:
        stand_in = _STAND_INS[material]
        if stand_in == UNKNOWN or stand_in in unit_materials:
            material = stand_in
    return material, [unit_material == material for unit_material in unit_materials]


def _look_up(soil: str, own: Mapping[str, str]) -> str | None:
    """As it is written, or else whatever its case and accents."""
    if soil in own:
        return own[soil]
    return next((material for name, material in own.items() if fold(name) == fold(soil)), None)
