"""From a driller's name for a soil to the units that it may belong to."""

import re
from collections.abc import Mapping, Sequence

from orchestrator.inputs.tables.headers import fold

UNKNOWN, BEDROCK = "unknown", "bedrock"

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
    BEDROCK: "B Ro", "till": "Mn Ti", "fill": "F Mg", "topsoil": "Mu Hu", "peat": "T Pt Gy Dy",
    "clay": "Le Let Cl Cldc", "silt": "Si", "sand": "Sa", "gravel": "Gr St Bl Co Bo",
}  # fmt: skip
_SYMBOL = {symbol: material for material, symbols in _SYMBOLS.items() for symbol in symbols.split()}
_CODE = re.compile(r"[a-z()]*(?:[FMC](?=Sa|Gr|Si)|(?:Sa|Si|Gr|Le|Cl)(?=Mn|Ti))?([A-Z][a-z]{0,3})(?:[ /:(_].*)?")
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
    if (code := _CODE.fullmatch(soil.strip())) and code[1] in _SYMBOL:
        return _SYMBOL[code[1]]
    main = re.split(r"\s(?:med|with|på|on|over|mot)\s", soil.casefold())[0]
    words = [fold(word) for word in re.findall(r"[^\W\d_]+", main)]
    found = [_material(word) for word in words]
    named = [material for material in found if material]
    return next((material for material in (BEDROCK, "till") if material in named), named[0] if named else None)


def _material(word: str) -> str | None:
    if word.endswith(("sandsten", "sandstein", "kalksten", "kalkstein", "sandstone", "limestone")):
        return BEDROCK
    return next((material for noun, material in _MATERIAL.items() if word.endswith(noun)), None)


def units_of(soil: str, units: Sequence[tuple[str, str]], own: Mapping[str, str]) -> tuple[str | None, list[bool]]:
    """The soil's material, and for each unit (name, material) whether it is made of that. `own` is the user's table.

    The material is None for a name that means nothing to us. Gravel and fill count as sand where no unit is of them.
    """
    given = own.get(soil, next((value for key, value in own.items() if fold(key) == fold(soil)), None))
    name = soil if given is None else given
    material = classify(name)
    exact = [fold(name) == fold(made_of) for _, made_of in units]
    if given is not None and not any(exact):
        exact = [fold(name) == fold(unit) for unit, _ in units]
    if any(exact) and fold(name) not in _MATERIAL:
        return material or name, exact
    kinds = [classify(made_of) for _, made_of in units]
    if material not in kinds and (stand_in := _STAND_INS.get(material or "")) and stand_in in (*kinds, UNKNOWN):
        material = stand_in
    return material, [material is not None and kind == material for kind in kinds]
