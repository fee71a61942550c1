import pandas as pd
import pytest

from orchestrator.geology.descriptions.main_soil import read_soil, read_soils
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


# Synthetic descriptions in the styles of real logs, model-labelled.
MAIN_SOILS = {
    "sand": """
        Dense gravelly SAND. Gravel is of granite. | dense gravelly sand. gravel is of granite
        DENSE GRAVELLY SAND. GRAVEL IS OF GRANITE | Sand is fine. Brown SAND | SAND and GRAVEL | sand to gravel
        Brown sand with bands of SANDSTONE | sand, no bedrock | sand, bedrock not reached | sand (granite pebbles)
        Poorly graded SAND with silt (SP-SM) | SP-SM | SC | SM - silty sand | sand w/ clay streaks | sand, some clay
        med. sand, tr. gravel | trace clay, fine sand | rock-free sand | sand, clay lenses | sand on bedrock
        Sand, granite fragments | sand derived from granite | Grey SAND (Weathered SANDSTONE) | sand layer
        Brown SAND (Possible MADE GROUND) | still wet sand | quicksand | sand, not clay | Gr sand
        sand till grus | sand till silt | Sand till stor del grusig | fin till grov sand | sand, ej berg | Sa till Gr
        sand (ej berg) | sand, berg ej påträffat | sand på berg | sand, flera skikt | ej vattenförande sand | si Sa
        Sa på B | Saf | grSa(le) | sand m. lerskikt | sand utan sten | sand til grus | sand, ikke fjell
        SAND, grusig, enk. leirlag | sand, fjell ikke påvist | sand till 5 m | Sa Grå | xSa
    """,
    "gravel": """
        limestone gravel | Sandy GRAVEL of sandstone and granite | flint and chalk gravel | gravel, granite
        granite boulder | SANDSTONE COBBLES | Grey sandstone and quartzite GRAVEL | GRAVEL, COBBLES and BOULDERS | GW
        rocks | kalkstensgrus | grus av granit | granitblock | rullsten | grus till sten | saGr | steinig grus
    """,
    "clay": """
        Firm CLAY with chalk fragments | Stiff, brown, sandy CLAY. Gravel is of sandstone, mudstone and coal.
        Grass over firm brown CLAY | Lean CLAY (CL) | CL-ML | clay, gray, sandy | non-plastic clay | B horizon clay
        Firm brown with sand partings CLAY | Stiff CLAY (LONDON CLAY FORMATION) | Stiff CLAY [GLACIAL TILL]
        Driller's description: clay | LEIRE, siltig | gyttjelera | brun till grå lera | lera till silt | vLe | SuLe
    """,
    "bedrock": """
        weathered MUDSTONE recovered as gravel | Weak grey SILTSTONE with bands of clay | blue shale | clay shale
        Structureless CHALK composed of gravelly SILT | Interbedded SANDSTONE and MUDSTONE | St Peter sandstone
        Strong GRANITE. Joints are filled with clay. | sand stone | förmodat berg | antatt fjell | lersten | leirskifer
    """,
    "fill": """
        MADE GROUND: sandy GRAVEL of brick and granite | Firm CLAY. (MADE GROUND) | sand and gravel fill | CONCRETE
        Made ground (clay) | Fyllning: sand, tegel | F/grSa | Mg[sa, gr] | sprängsten
        CLAY (MADE GROUND-EMBANKMENT FILL)
    """,
    "till": """
        Stiff BOULDER CLAY | glacial till | Till, sandy, with granite boulders | TILL: stiff CLAY | sand till | Sa Mn
        moränlera | sandig till siltig morän | grus- och sandmorän | morän på berg | morän, ej berg | Sand (morän)
    """,
    "topsoil": "TOPSOIL: brown clay. Gravel is of sandstone | Top soil | Brown CLAY (TOPSOIL) | sandig mulljord",
    "unknown": "NO RECOVERY (CHALK) | Assumed zone of core loss | inget prov",
    None: """
        sand and clay | Interbedded SAND and SILT | SAND interbedded with CLAY | sand or rock | morän/berg | Sa/Le
        sand till lera | granite fragments | Recovered as GRAVEL of basalt | Completely decomposed GRANITE (sandy SILT)
        ej berg | no bedrock | bedrock not encountered | ikke fjell | marl | hardpan | sand, possibly bedrock
        Strong grey TONALITE. Clay on joints | with fragments of sandstone, siltstone and shale | GM | crushed rock
    """,
}


@pytest.mark.parametrize("material", MAIN_SOILS)
def test_a_description_is_read_by_its_main_soil(material):
    descriptions = [text.strip() for text in MAIN_SOILS[material].strip().replace("\n", "|").split("|")]
    assert {text: read_soil(text).material for text in descriptions} == dict.fromkeys(descriptions, material)


def test_gm_is_a_gravel_only_among_other_uscs_symbols():
    assert read_soils(["GM", "CL"])["GM"].material == "gravel"
    assert read_soils(["GM", "Z", "K"])["GM"].material is None


@pytest.mark.parametrize(
    ("description", "materials", "expected"),
    [
        ("Stiff CLAY (GLACIAL TILL)", "clay till", [False, True]),
        ("Stiff CLAY (GLACIAL TILL)", "clay sand", [True, False]),
        ("MADE GROUND: soft CLAY", "fill clay", [True, False]),
        ("MADE GROUND: soft CLAY", "sand clay", [False, True]),
        ("MADE GROUND", "sand clay", [True, False]),
        ("Weak red SANDSTONE", "mudstone sandstone limestone", [False, True, False]),
        ("Weak MUDSTONE", "sand sandstone", [False, False]),
        ("Weak MUDSTONE", "sand bedrock", [False, True]),
        ("Berg", "sand granite", [False, True]),
        ("bedrock", "sand chalk", [False, False]),
        ("Stiff red MARL", "sand marl", [False, True]),
        ("clay", "clay marl", [True, False]),
        ("Sa", "clay sand/clay", [False, True]),
    ],
)
def test_the_units_decide_between_a_soil_and_its_origin(description, materials, expected):
    assert units_of(description, [(name, name) for name in materials.split()], {}).in_unit == expected
