import numpy as np
import pytest
import shapely
from matplotlib.figure import Figure

from orchestrator.errors import InputError
from orchestrator.geology.boreholes import unit_bottoms
from orchestrator.plots.boreholes import draw_logs, logs_along
from orchestrator.site.boreholes import Boreholes

UNITS = [("upper", "sand"), ("clay", "clay"), ("lower", "sand"), ("till", "till")]
DOMAIN = shapely.box(0, 0, 1000, 1000)
X, Y = (grid.ravel() for grid in np.mgrid[0:1001:20.0, 0:1001:20.0])
HEADER = "id,x,y,ground,from,to,soil\n"
FULL = "Sa 2 Le 5 Sa 15 Mn 17 Berg 18"


def table(logs):
    """`logs` maps a place to soils and the depths at which they end."""
    lines = []
    for number, ((x, y), log) in enumerate(logs.items(), 1):
        words = log.split()
        top = "0"
        for soil, bottom in zip(words[::2], words[1::2], strict=True):
            lines.append(f"B{number},{x},{y},100,{top},{bottom},{soil}\n")
            top = bottom
    return HEADER + "".join(lines)


@pytest.fixture
def build(tmp_path):
    def build(logs, units=UNITS, surface=100.0, **settings):
        path = tmp_path / "logs.csv"
        path.write_text(logs if isinstance(logs, str) else table(logs), encoding="utf-8")
        build.notes = []
        return unit_bottoms(Boreholes(file=path, **settings), units, X, Y, surface, DOMAIN, None, notes=build.notes)

    return build


def depths(ground, x, y):
    return pytest.approx(list(100 - ground.bottoms[:, (x == X) & (y == Y)].ravel()), abs=1e-4)


@pytest.mark.parametrize("method", ["kriging", "linear", "clough-tocher"])
def test_contacts_are_honoured(build, method):
    ground = build({(200, 200): FULL, (800, 200): "Sa 4 Le 5 Gr 9 Mn 12 B 13", (500, 800): FULL}, method=method)
    assert depths(ground, 200, 200) == [2, 5, 15, 17]
    assert depths(ground, 800, 200) == [4, 5, 9, 12]
    assert ground.honoured == pytest.approx(1)
    assert ground.misfits.empty
    assert list(ground.logs.unit[:4]) == ["upper", "clay", "lower", "till"]
    assert ground.logs.unit.isna().iloc[4]


def test_a_short_hole_is_a_bound_and_not_a_contact(build):
    around = {(200, 500): FULL, (800, 500): FULL}
    assert depths(build(around | {(500, 500): "Sa 2 Le 5 Sa 8"}), 500, 500) == [2, 5, 15, 17]
    assert depths(build(around | {(500, 500): "Sa 2 Le 5 Sa 22"}), 500, 500) == [2, 5, 22, 22]


def test_neighbours_say_which_sand_it_is(build):
    ground = build({(200, 500): FULL, (800, 500): FULL, (500, 500): "Sa 15 Mn 17 Berg 18"})
    upper, clay, lower, _ = 100 - ground.bottoms[:, (X == 500) & (Y == 500)].ravel()
    assert upper == pytest.approx(clay)
    assert upper >= 2 - 1e-6
    assert clay <= 5 + 1e-6
    assert lower == pytest.approx(15)


def test_an_absent_unit_does_not_come_back_under_a_hill(build):
    bare = "Le 5 Sa 15 Mn 17 Berg 18"
    hill = 100 + 8 * np.exp(-((X - 800) ** 2 + (Y - 500) ** 2) / 50**2)
    ground = build({(0, 500): FULL, (700, 500): bare, (900, 500): bare}, surface=hill)
    assert depths(ground, 800, 500).expected[0] == pytest.approx(-8)


def test_depths_follow_the_terrain_on_request(build):
    ground = build({(0, 0): FULL, (0, 1000): FULL}, surface=100 + X / 100, interpolate="depth")
    assert depths(ground, 1000, 500) == [-8, -5, 5, 7]


def test_the_perimeter_is_tied_to_a_depth(build):
    ground = build({(400, 500): FULL, (600, 500): FULL}, perimeter_depth=3)
    rim = (X % 1000 == 0) | (Y % 1000 == 0)
    assert 100 - ground.bottoms[-1, rim] == pytest.approx(3, abs=0.05)
    assert depths(ground, 400, 500) == [2, 5, 15, 17]


def test_a_lens_is_reported_and_drawn(build):
    ground = build({(200, 500): FULL, (800, 500): "Sa 2 Le 5 Sa 9 Le 10 Sa 15 Mn 17 Berg 18", (500, 900): FULL})
    assert ground.misfits[["id", "reason"]].to_numpy().tolist() == [["B2", "Le at 9 to 10 m lies within lower"]]
    assert ground.honoured == pytest.approx(53 / 54)
    assert ground.honoured_left_out() == pytest.approx(53 / 54)
    axes = Figure().subplots()
    line = shapely.LineString([(100, 480), (1000, 480)])
    draw_logs(axes, logs_along(ground.logs, line, within=50), line.length, {"clay": "blue"})
    assert [text.get_text() for text in axes.texts] == ["B1", "B2"]
    (lens,) = [bar for bar in axes.patches if bar.get_hatch()]
    assert (*lens.get_center(), lens.get_height(), *lens.get_facecolor()) == pytest.approx((700, 90.5, 1, 0, 0, 1, 1))


def test_a_unit_column_overrides_the_correlation(build):
    text = "id,x,y,ground,to,soil,unit\nB1,500,500,100,6,Sa,lower\nB1,500,500,100,8,asfalt,till\nB1,500,500,100,9,B,\n"
    assert depths(build(text), 0, 0) == [0, 0, 6, 8]


def test_a_field_sheet_with_blanks_gaps_and_a_stop(build):
    text = (
        "Borrhål;Öst;Norr;Från (m);Till (m);Jordart\nRb1;500;500;0;0,3;Mulljord\n;;;0,3;2;Finsand\n;;;2;5;Lera\n"
        ";;;5;8;Grus\n;;;9;15;Sand\n;;;15;17;Morän\n;;;17;;Block eller berg\n"
    )
    assert depths(build(text), 0, 0) == [2, 5, 15, 17]
    assert "Mulljord as unknown, Grus as sand" in " ".join(build.notes)
    assert "ground level of Rb1 was taken from" in " ".join(build.notes)


def test_till_is_a_firm_bottom_if_no_unit_is_of_it(build):
    ground = build({(500, 500): FULL}, UNITS[:3])
    assert depths(ground, 0, 0) == [2, 5, 15]
    assert ground.misfits.empty


def test_assumptions_are_noted(build):
    ground = build({(500, 500): "Sa 2 Le 5 Sa 15 Mn 17", (500.001, 500): "Sa 3"}, surface=105.0)
    assert depths(ground, 0, 0) == [2, 5, 15, 17]
    for words in ("differs from the surface by up to 5.0 m", "left out B2", "no hole reaches the base of till"):
        assert words in " ".join(build.notes)


@pytest.mark.parametrize("seed", range(12))
def test_random_logs_that_fit_are_honoured_and_surfaces_never_cross(build, seed):
    random = np.random.default_rng(seed)
    logs = {}
    for cell in random.choice(len(X), 25, replace=False):
        thicknesses = random.integers(0, 8, 4)
        present = random.random(4) > 0.3
        hole_depth = random.integers(1, 30)
        ends = np.cumsum([*thicknesses * present, 1]).clip(0, hole_depth)
        parts = zip(("Sa", "Le", "Sa", "Mn", "Berg"), ends, np.diff(ends, prepend=0), strict=True)
        logs[X[cell], Y[cell]] = " ".join(f"{soil} {end}" for soil, end, thickness in parts if thickness)
    surface = 100 + np.sin(X / 90)
    settings = {"perimeter_depth": 3 if seed % 2 else None, "method": ("kriging", "linear", "clough-tocher")[seed % 3]}
    ground = build(logs, surface=surface, **settings)
    assert ground.honoured == pytest.approx(1, abs=1e-5)
    assert (np.diff(np.vstack([surface, ground.bottoms]), axis=0) <= 1e-9).all()


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("B1,5,5,100,0,2,Sa\nB1,5,5,100,1,3,Le\n", "row 3: in B1, the interval overlaps"),
        ("B1,5,5,100,100,98,Sa\n", "row 2: in B1, the interval does not run down.*not as elevations"),
        ("B1,5,5,100,0,2,Sa\nB1,90,5,100,2,3,Le\n", "row 3: in B1, x differs from its first row"),
        ("B1,,5,100,0,2,Sa\n", "row 2: x is missing"),
        ("B1,5,5,100,0,2,Q\nB1,5,5,100,2,3,W\n", '(?s)row 2: "Q" has no material.*row 3: "W"'),
        ("B1,5,5,100,0,2,Torv\n", "none of its soils is what a unit is made of"),
        ("B1,372000,6434000,100,0,2,Sa\n", "has no point near the domain"),
    ],
)
def test_refusals(build, rows, message):
    with pytest.raises(InputError, match=message):
        build(HEADER + rows)


def with_lower_part(description):
    log = [(0, 3, "clay"), (3, 15, "sand"), (15, 30, description), (30, 31, "bedrock")]
    return HEADER + "".join(f'B1,500,500,100,{top},{base},"{soil}"\n' for top, base, soil in log)


CLAY_ON_SAND = [("clay", "clay"), ("sand", "sand")]


@pytest.mark.parametrize(
    "description", ["Dense gravelly SAND. Gravel is of granite.", "sand till grus", "sand, ej berg", "limestone gravel"]
)
def test_a_word_for_rock_or_till_does_not_end_the_aquifer(build, description):
    assert depths(build(with_lower_part(description), CLAY_ON_SAND), 0, 0) == [3, 30]
    assert f'main soil: "{description}" as sand' in build.notes[0]


def test_plain_names_get_no_note(build):
    build(with_lower_part("gravelly sand"), CLAY_ON_SAND)
    assert build.notes == []


def test_a_doubtful_description_is_listed_until_it_is_settled(build):
    text = with_lower_part("sand or rock")
    build(text, CLAY_ON_SAND)
    for words in ("48% of the logged length", '"sand or rock" (row 4) may be sand or bedrock', "[boreholes.soils]"):
        assert words in build.notes[0]
    assert depths(build(text, CLAY_ON_SAND, soils={"sand or rock": "bedrock"}), 0, 0) == [3, 15]
    assert build.notes == []


@pytest.mark.parametrize("contact", [3, 9])
def test_the_neighbours_place_a_doubtful_interval(build, contact):
    plain = f"clay {contact} sand 20 B 21"
    logs = {(200, 500): plain, (800, 500): plain, (500, 500): "clay 3 sand/clay 9 sand 20 B 21"}
    assert depths(build(logs, CLAY_ON_SAND), 500, 500) == [contact, 20]


def test_many_meaningless_names_are_counted(build):
    rows = "".join(f"B1,5,5,100,{top},{top + 1},Q{top}\n" for top in range(30))
    with pytest.raises(InputError, match="10 more descriptions have no material"):
        build(HEADER + rows)
