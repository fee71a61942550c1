import pandas as pd
import pytest

from orchestrator.geology.soils import classify, units_of

UNITS = [(name, name) for name in ("sand", "silt", "clay", "till")]


def test_every_notation_of_the_vargarda_study(shared_sites):
    table = pd.read_csv(shared_sites / "vargarda" / "soil_notation_to_unit.csv")
    table = table[table.swedish_notation != "siltig sand"]  # listed both as silt and, with a capital, as sand
    assert [units_of(soil, UNITS, {})[0] for soil in table.swedish_notation] == list(table.suggested_unit)


@pytest.mark.parametrize(
    ("material", "soils"),
    [
        ("sand", ["siSa", "grCSa", "(si)Sa", "Sand med lerskikt", "gravelly SAND"]),
        ("clay", ["siLe", "Let", "kvikkleire", "Torrskorpelera", "sandy clay"]),
        ("till", ["saMn", "SaMn", "lermorän", "Morene", "clay till"]),
        ("bedrock", ["B", "Fjell", "urberg", "sandstone"]),
        ("peat", ["T", "Torv"]),
        ("unknown", ["", "No sample"]),
        (None, ["Z", "sandig", "asfalt"]),
    ],
)
def test_symbols_and_other_languages(material, soils):
    assert [classify(soil) for soil in soils] == [material] * len(soils)


def test_units_may_be_named_freely_and_the_user_has_the_last_word():
    units = [("övre", "finsand"), ("lera", "lera"), ("undre", "grovsand")]
    assert units_of("Sa", units, {})[1] == [True, False, True]
    assert units_of("Grovsand", units, {})[1] == [False, False, True]
    assert units_of("Silt", units, {"silt": "clay"})[1] == [False, True, False]
    assert units_of("Z", units, {"Z": "undre"})[1] == [False, False, True]
