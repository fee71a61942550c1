"""From a logger's description of a soil to the units that it may belong to."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from orchestrator.geology.descriptions.main_soil import Soil, read_soil
from orchestrator.geology.descriptions.vocabulary import ANY_ROCK, BASEMENT_ROCKS, BEDROCK, NOUNS, UNKNOWN, VAGUE_NOUNS
from orchestrator.inputs.tables.headers import fold

_STAND_INS = {"gravel": "sand", "fill": "sand", "sand": "gravel", "topsoil": UNKNOWN}


class Fit(NamedTuple):
    """The material that a soil counts as on this site, and for each unit whether the soil may belong to it."""

    material: str | None
    in_unit: list[bool]


def classify(name: str) -> str | None:
    """The material of a unit or a soil: its main soil, or of equals the first. None if it names none."""
    soil = read_soil(name)
    if soil.noun in VAGUE_NOUNS:
        return soil.material  # a unit of marl is a material of its own
    return soil.material or next(iter(soil.candidates), None)


def stated_soils(descriptions: Iterable[str], own: Mapping[str, str]) -> dict[str, str]:
    """What the user's table says of each description that it has: as written, or whatever its case and accents."""
    loosely = {fold(name): material for name, material in reversed(list(own.items()))}
    stated = {description: own.get(description, loosely.get(fold(description))) for description in descriptions}
    return {description: material for description, material in stated.items() if material is not None}


def units_of(description: str, units: Sequence[tuple[str, str]], own: Mapping[str, str]) -> Fit:
    """The fit of one description to the units (name, material). `own` is the user's table."""
    stated = stated_soils([description], own).get(description)
    soil = read_soil(description)
    return UnitMatcher(units).fit(description, soil, stated)


class UnitMatcher:
    """The units of a site, as (name, material), and which of them a soil may belong to."""

    def __init__(self, units: Sequence[tuple[str, str]]) -> None:
        self._names = [fold(name) for name, _ in units]
        self._made_of = [fold(made_of) for _, made_of in units]
        self._materials = [classify(made_of) for _, made_of in units]
        self._nouns = [read_soil(made_of).noun for _, made_of in units]

    def fit(self, description: str, soil: Soil, stated: str | None) -> Fit:
        """`stated` is the user's word for the description. The material is None for a soil that is in doubt."""
        name = description
        if stated is not None:
            name = stated
            soil = read_soil(stated)
        folded = fold(name)
        named_exactly = [folded == made_of for made_of in self._made_of]
        if stated is not None and not any(named_exactly):
            named_exactly = [folded == unit_name for unit_name in self._names]
        is_plain_noun = folded in NOUNS and soil.material is not None
        if any(named_exactly) and not is_plain_noun:
            return Fit(soil.material or name, named_exactly)
        if soil.material is None:
            of_that_noun = [soil.noun in VAGUE_NOUNS and soil.noun == noun for noun in self._nouns]
            return Fit(soil.noun if any(of_that_noun) else None, of_that_noun)
        fit = self.fit_material(soil)
        if any(named_exactly) and not any(fit.in_unit):
            return Fit(name, named_exactly)  # a unit that is named for one material, and made of another
        return fit

    def fit_material(self, soil: Soil) -> Fit:
        if soil.material == BEDROCK:
            return Fit(BEDROCK, self._rock_units(soil.noun or BEDROCK))
        material = self._counts_as(soil)
        return Fit(material, [unit_material == material for unit_material in self._materials])

    def _counts_as(self, soil: Soil) -> str | None:
        """The first reading that some unit is made of."""
        choices = [soil.origin, soil.material]
        grains = soil.material
        if soil.material == "fill" and soil.grains:
            grains = soil.grains
            choices.append(grains)
        choices.append(_STAND_INS.get(grains or ""))
        for choice in choices:
            if choice == UNKNOWN or (choice and choice in self._materials):
                return choice
        if soil.material == "fill" and "sand" in self._materials:
            return "sand"
        return soil.origin or soil.material

    def _rock_units(self, noun: str) -> list[bool]:
        """A unit of this very rock, or else of rock at large. Mudstone never joins a unit of chalk."""
        rocks = [
            unit_noun if material == BEDROCK else None
            for unit_noun, material in zip(self._nouns, self._materials, strict=True)
        ]
        if noun not in ANY_ROCK and noun in rocks:
            return [rock == noun for rock in rocks]
        is_basement = _is_basement(noun)
        return [rock is not None and (rock in ANY_ROCK or (is_basement and _is_basement(rock))) for rock in rocks]


def _is_basement(noun: str) -> bool:
    """Also a compound such as "rödgranit", and a symbol."""
    return noun.endswith(tuple(BASEMENT_ROCKS)) or noun in ("b", "ro", "")
