"""Analytic elements against closed forms."""

import re
from pathlib import Path

import numpy as np
import pytest
import shapely

from orchestrator.analytic import ElementModel, LineSink, dupuit_strip, thiem, zone_area, zone_reach

T, PORE_DEPTH, RATE = 400.0, 5.0, 500.0
WELL = {"W": (0, 0, RATE)}


def circle(radius, count=72, centre=(0, 0)):
    angles = np.linspace(0, 2 * np.pi, count + 1)
    return np.column_stack([np.cos(angles), np.sin(angles)]) * radius + centre


def long_line(x, count=160):
    """North and south for 150 times its distance from the origin, in segments that grow away from there."""
    y = abs(x) * np.sinh(np.linspace(-5.7, 5.7, count + 1))
    return np.column_stack([np.full(count + 1, x), y])


def side(start, end, count):
    """In segments that are shortest at the corners, where a divide leaves the water almost still."""
    shares = (1 - np.cos(np.linspace(0, np.pi, count + 1))) / 2
    return start + shares[:, None] * np.subtract(end, start)


def strip(length, width, conductance=np.inf, **more):
    """No flow on three sides, and a lake at 20 m in the east."""
    along = 80
    across = max(round(along * width / length), 4)
    walls = [
        side((length, width), (0, width), along),
        side((0, width), (0, 0), across),
        side((0, 0), (length, 0), along),
    ]
    rim = [LineSink("wall", points, conductance=0) for points in walls]
    rim.append(LineSink("lake", side((length, 0), (length, width), across), 20, conductance))
    return ElementModel(T, PORE_DEPTH, rim=rim, **more)


def test_a_well_on_an_island_follows_thiem_far_from_the_origin():
    east, north = 370_000, 6_430_000
    shore = LineSink("shore", circle(800, centre=(east, north)), 30)
    model = ElementModel(T, PORE_DEPTH, {"W": (east, north, RATE)}, rim=[shore])
    distances = np.array([0.2, 10, 300])
    expected = thiem(RATE, T, distances, 800)
    assert model.drawdown(east + distances, north) == pytest.approx(expected, rel=2e-3)
    assert model.head(east, north + distances) == pytest.approx(30 - expected, abs=1e-3)
    assert model.discharge(east + distances, north)[0] == pytest.approx(-RATE / (2 * np.pi * distances), rel=1e-4)
    assert model.inflows()["shore"].sum() == pytest.approx(RATE)
    assert np.isnan(model.head(east + 801, north))


def test_a_river_acts_as_an_image_well():
    model = ElementModel(T, PORE_DEPTH, WELL, [LineSink("river", long_line(100), 10)])
    x, y = np.array([[1, 50, -200, 0], [0, 20, 0, 150]])
    assert model.drawdown(x, y) == pytest.approx(thiem(RATE, T, np.hypot(x, y), np.hypot(x - 200, y)), rel=3e-3)
    paths = model.capture(["W"])["W"].paths
    assert paths.fastest()["river"] == pytest.approx(2 * np.pi * PORE_DEPTH * 100**2 / (3 * RATE), rel=3e-3)


def test_a_no_flow_edge_acts_as_an_image_well():
    arc = circle(2000, 120)[:61]
    edge = np.column_stack([2000 * np.sinh(np.linspace(-4, 4, 81)) / np.sinh(4), np.zeros(81)])
    rim = [LineSink("far", arc, 0), LineSink("edge", edge, conductance=0)]
    model = ElementModel(T, PORE_DEPTH, {"W": (0, 40, RATE)}, rim=rim)
    x, y = np.array([[5, 100, 0], [40, 10, 300]])
    expected = thiem(RATE, T, np.hypot(x, y - 40), 2000) + thiem(RATE, T, np.hypot(x, y + 40), 2000)
    assert model.drawdown(x, y) == pytest.approx(expected, rel=3e-3)
    zone = model.capture(["W"], [1000])["W"].zones[1000]
    assert zone.area == pytest.approx(zone_area(RATE, 1000, 1, PORE_DEPTH), rel=0.01)


@pytest.mark.parametrize("days", [0.1, 30, 1000, 20_000])
def test_a_zone_in_uniform_flow_is_that_of_bear_and_jacobs(days):
    flow = 0.8
    model = ElementModel(T, PORE_DEPTH, WELL, uniform_flow=(-flow, 0), reference=(1000, 0, 30))
    zone = model.capture(["W"], [days])["W"].zones[days]
    upstream, downstream = zone_reach(RATE, days, 1, PORE_DEPTH, flow)
    west, _, east, _ = zone.bounds
    assert (east, -west) == pytest.approx((upstream, downstream), rel=0.02)
    assert zone.area == pytest.approx(zone_area(RATE, days, 1, PORE_DEPTH), rel=0.01)


@pytest.mark.parametrize("strength", [0.8, 1.5, 4, 20])
def test_the_induced_share_is_wilsons(strength):
    """Wilson (1993): 2/π [arctan √(α - 1) - √(α - 1)/α], with α = Q/(πdq)."""
    flow = RATE / (np.pi * 100 * strength)
    river = LineSink("river", long_line(100), 10)
    model = ElementModel(T, PORE_DEPTH, WELL, [river], uniform_flow=(flow, 0))
    root = np.sqrt(max(strength - 1, 0))
    shares = model.capture(["W"], paths=400)["W"].paths.shares()
    assert shares.get("river", 0) == pytest.approx(2 / np.pi * (np.arctan(root) - root / strength), abs=0.006)


@pytest.mark.parametrize("width", [50, 1000])
def test_a_strip_with_recharge_follows_dupuit(width):
    length, recharge = 2000, 1e-3
    model = strip(length, width, recharge=recharge)
    x = np.array([100, 1000, 1800])
    # The potential T h of a confined aquifer is K h²/2 in an unconfined one.
    rise = (dupuit_strip(x, length, 20, recharge, 1.0) ** 2 - 20**2) / (2 * T)
    assert model.head(x, width / 2) - 20 == pytest.approx(rise, abs=0.005 * rise.max())
    assert model.inflows()["lake"].sum() == pytest.approx(-recharge * length * width)
    paths = model.track(x, width * np.array([0.5, 0.001, 0.9]))
    assert paths.days[-1] == pytest.approx(PORE_DEPTH / recharge * np.log(length / x), rel=0.01)
    assert paths.shares() == pytest.approx({"lake": 1})


def test_a_bed_on_the_rim_raises_the_heads_by_the_flow_over_its_conductance():
    raised, plain = (strip(2000, 200, conductance, recharge=1e-3).head(900, 70) for conductance in (4, np.inf))
    assert raised - plain == pytest.approx(1e-3 * 2000 / 4, rel=0.01)


@pytest.mark.parametrize("days", [365, 5000, 50_000])
def test_zones_under_recharge_have_haitjemas_area_and_do_not_overlap(days):
    wells = {"large": (1500, 480, 300), "small": (1100, 530, 25), "by the edge": (1200, 15, 60)}
    captures = strip(2000, 1000, recharge=1e-3, wells=wells).capture(list(wells), [days])
    zones = [captures[name].zones[days] for name in wells]
    expected = [zone_area(rate, days, 1, PORE_DEPTH, 1e-3) for _, _, rate in wells.values()]
    assert shapely.area(zones) == pytest.approx(expected, rel=0.01)
    assert shapely.union_all(zones).area == pytest.approx(shapely.area(zones).sum(), rel=0.005)
    assert captures["large"].paths.shares() == pytest.approx({"recharge": 1}, abs=0.005)


def test_deep_water_passes_under_a_losing_stream():
    """Around a well, a ring of stream gives all that it leaks, and the shore beyond gives the rest."""
    stream = LineSink("stream", circle(200), 30, conductance=0.2)
    model = ElementModel(T, PORE_DEPTH, WELL, [stream], [LineSink("shore", circle(800), 30)])
    bed = 2 * np.pi * 200 * 0.2
    aquifer = 2 * np.pi * T / np.log(800 / 200)
    leaked = bed / (bed + aquifer)
    capture = model.capture(["W"], [3000])["W"]
    assert capture.paths.shares() == pytest.approx({"stream": leaked, "shore": 1 - leaked}, abs=0.003)
    to_stream = np.pi * 200**2 * PORE_DEPTH / RATE
    to_shore = to_stream + np.pi * (800**2 - 200**2) * PORE_DEPTH / (RATE * (1 - leaked))
    assert capture.paths.fastest() == pytest.approx({"stream": to_stream, "shore": to_shore}, rel=0.01)
    swept = RATE * (to_stream + (3000 - to_stream) * (1 - leaked)) / PORE_DEPTH
    assert capture.zones[3000].area == pytest.approx(swept, rel=0.01)
    inner = capture.paths.before(np.hypot(capture.paths.x, capture.paths.y) > 500)
    assert inner.shares() == pytest.approx({"stream": leaked}, abs=0.003)


def test_a_gaining_stream_takes_its_share_of_the_water_that_passes():
    stream = LineSink("stream", circle(200), 29, conductance=0.2)
    model = ElementModel(T, PORE_DEPTH, WELL, [stream], [LineSink("shore", circle(800), 30)])
    gained = -model.inflows()["stream"].sum()
    assert gained > 0.2 * RATE
    forward = model.track(700, 30)
    assert forward.shares() == pytest.approx(
        {"stream": gained / (gained + RATE), "W": RATE / (gained + RATE)}, abs=0.003
    )
    assert model.capture(["W"])["W"].paths.shares() == pytest.approx({"shore": 1})


def test_the_time_between_a_pair_of_wells_is_muskats():
    model = ElementModel(T, PORE_DEPTH, WELL | {"in": (300, 0, -RATE)}, reference=(150, 0, 0))
    fastest = model.capture(["W"])["W"].paths.fastest()
    assert fastest["in"] == pytest.approx(np.pi * PORE_DEPTH * 300**2 / (3 * RATE), rel=3e-3)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: LineSink("a", [(0, 0)]), "two or more points"),
        (lambda: LineSink("a", [(0, 0), (0, 0)]), "the same point twice"),
        (lambda: LineSink("a", circle(1, 4), [1, 2]), "one for each of its 4 segments, not 2"),
        (lambda: LineSink("a", circle(1), conductance=-1), "zero or more"),
        (lambda: ElementModel(T, 1, WELL), "nothing sets the heads"),
        (lambda: ElementModel(T, 1, WELL, rim=[LineSink("a", circle(9, centre=(20, 0)))]), "wells must lie within"),
        (lambda: ElementModel(0, 1, WELL), "transmissivity must be positive"),
        (lambda: ElementModel(T, 1, rim=[LineSink("a", circle(9)[::-1])]), "anticlockwise"),
        (lambda: ElementModel(T, 1, rim=[LineSink("a", circle(9)[:-1])]), "must close"),
        (lambda: ElementModel(T, 1, rim=[LineSink("a", circle(9))], reference=(0, 0, 0)), "leave out the reference"),
        (lambda: ElementModel(T, 1, WELL, reference=(9, 0, 0)).capture(["V"]), r"\['W'\], not \['V'\]"),
    ],
)
def test_refusals_say_what_is_wrong(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_the_example_in_the_docs_prints_what_it_says(capsys):
    page = (Path(__file__).parents[2] / "docs" / "analytic-elements.md").read_text(encoding="utf-8")
    code, printed = re.findall(r"```(?:python|text)\n(.*?)```", page, re.DOTALL)
    exec(code, {})
    assert capsys.readouterr().out == printed
