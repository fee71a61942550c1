"""Objects in memory, wherever a file can go. Each must build the model that its file would."""

import datetime
import inspect
import shutil
import subprocess
import sys
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pint
import pyproj
import pytest
import rasterio
import shapely
import xarray

import orchestrator
from orchestrator import Domain, FixedHead, Grid, InputError, Observations, Recharge, Site, Time, Unit, Well, init
from orchestrator.study.freshness import Inputs
from orchestrator.study.steps import prepare

EAST, NORTH = 500_000, 6_600_000
BOX = shapely.box(EAST, NORTH, EAST + 1000, NORTH + 600)
X, Y = EAST + np.arange(-50, 1100, 100), NORTH + np.arange(-50, 700, 100)
UNITS = pint.UnitRegistry()


def plane(x, y):
    return 30 + (x - EAST) / 100 + (y - NORTH) / 50


def terrain(**attributes):
    return xarray.DataArray(plane(*np.meshgrid(X, Y)), {"y": Y, "x": X}, ("y", "x"), attrs=attributes)


def points(**columns):
    shapes = shapely.points(EAST + np.array([250, 450, 750]), NORTH + np.array([150, 450, 250]))
    return geopandas.GeoDataFrame(columns, geometry=shapes, crs=3006)


def site(**changes):
    sections = {
        "crs": pyproj.CRS(3006),
        "domain": Domain(boundary=BOX, surface=30),
        "grid": Grid(cell_size=100),
        "units": [Unit(name="sand", bottom=0, k="1e-4 m/s")],
        "fixed_heads": [FixedHead(name="lake", geometry=shapely.LineString(BOX.exterior.coords[:2]), head=20)],
    }
    return Site(**sections | changes)


def in_feet():
    return (terrain() / 0.3048).assign_attrs(units="ft")


def in_another_system():
    to_site = pyproj.Transformer.from_crs(3007, 3006, always_xy=True)
    west, south, east, north = to_site.transform_bounds(*BOX.buffer(200).bounds, direction="INVERSE")
    x, y = np.arange(west, east, 50), np.arange(south, north, 50)
    system = xarray.DataArray(0, attrs={"crs_wkt": pyproj.CRS(3007).to_wkt()})  # as rioxarray has it
    levels = plane(*to_site.transform(*np.meshgrid(x, y)))
    return xarray.DataArray(levels[None], {"band": [1], "y": y, "x": x, "spatial_ref": system}, ("band", "y", "x"))


@pytest.mark.parametrize(
    "surface",
    [
        terrain,
        in_feet,
        in_another_system,
        lambda: terrain().T.isel(y=slice(None, None, -1)).rename(x="easting", y="northing"),
        lambda: {"file": terrain().to_dataframe("value"), "method": "linear"},
    ],
)
def test_a_surface_lands_where_it_belongs(surface):
    outline = geopandas.GeoDataFrame({"fid": ["a"]}, geometry=[BOX], crs=3006).to_crs(4326)
    model = prepare(site(domain=Domain(boundary=outline, surface=surface())))
    assert model.domain.symmetric_difference(BOX).area < 1
    assert model.top[model.footprint] == pytest.approx(plane(*model.mesh.centres_of(model.footprint)), abs=0.02)


@pytest.mark.parametrize(
    "series",
    [
        lambda rates: rates.rename("Q (l/s)"),
        lambda rates: {"file": rates.to_period("M"), "unit": "l/s"},
        lambda rates: rates.tz_localize("Europe/Oslo").rename("[l/s]"),
        lambda rates: rates.to_xarray().assign_attrs(units="l/s"),
        lambda rates: rates.to_frame("value (l/s)"),
    ],
)
def test_a_series_gives_each_period_its_rate(series):
    rates = pd.Series([1.0, 2.0, 4.0], pd.date_range("2021-01-01", periods=3, freq="MS"))
    well = Well(name="W", geometry=shapely.Point(EAST + 450, NORTH + 250), rate=series(rates))
    model = prepare(site(wells=[well], time=Time(start=pd.Timestamp("2021-01-01"), duration=datetime.timedelta(90))))
    assert list(model.wells[0].rates[1:]) == pytest.approx([86.4, 172.8, 345.6])


def test_maps_in_time_give_each_period_its_recharge():
    months = xarray.DataArray([100.0, 300.0, 200.0], {"time": pd.date_range("2021-01-01", periods=3, freq="MS")})
    maps = (months * xarray.ones_like(terrain())).assign_attrs(units="mm/yr", crs="EPSG:3006")
    model = prepare(site(recharge=Recharge(rate=maps), time=Time(start="2021-01-01", end="2021-04-01")))
    uniform = prepare(site(recharge=Recharge(rate="100 mm/yr"))).recharge()
    for period, times in ((1, 1), (2, 3), (3, 2)):
        assert model.recharge(period) == pytest.approx(times * uniform)


def test_frames_give_wells_observations_and_classes():
    wells = points(id=["007", "B", "C"], q=[1.0, 2.0, 3.0]).set_index("id").to_crs(4326)
    levels = points(name=["P", "Q", "R"], head=[21.5, 22.0, 23.125], x=0.0).to_crs(4326)
    soils = geopandas.GeoDataFrame({"code": ["a"]}, geometry=[BOX.buffer(100)], crs=3006)
    model = prepare(
        site(
            wells=[Well(each=wells, name={"column": "id"}, rate={"column": "q", "unit": "l/s"})],
            observations=Observations(heads=levels),
            units=[Unit(name="sand", bottom=0, k={"file": soils, "column": "code", "classes": {"a": "7 m/d"}})],
        )
    )
    assert [(well.name, well.rates[0]) for well in model.wells] == [
        ("007", 86.4),
        ("B", 172.8),
        ("C", pytest.approx(259.2)),
    ]
    assert list(model.observations.x - EAST) == pytest.approx([250, 450, 750], abs=0.01)
    assert list(model.observations["head"]) == [21.5, 22, 23.125]
    assert model.kh[model.active] == pytest.approx(7)


@pytest.mark.parametrize(
    ("quantity", "m3_d"),
    [
        (UNITS("8 l/s"), 691.2),
        (UNITS("100 gallon/min"), 545.1),
        (UNITS("1 imperial_gallon/s"), 392.8),
        (UNITS("365.25 m**3/year"), 1),
        (UNITS("1 acre_foot/day"), 1233.5),
    ],
)
def test_a_pint_quantity_keeps_its_size(quantity, m3_d):
    well = Well(name="W", x=np.float64(1), y=np.int64(2), rate=quantity, screen_depth=np.array([10, 20]) * UNITS.ft)
    assert (well.rate, *well.screen_depth) == pytest.approx((m3_d, 3.048, 6.096), rel=1e-3)


@pytest.mark.parametrize("crs", [pyproj.CRS(3006), rasterio.CRS.from_epsg(3006), np.int64(3006)])
def test_a_crs_object_is_its_code(crs):
    assert site(crs=crs).crs == "EPSG:3006"


@pytest.mark.parametrize(
    ("make", "told"),
    [
        (
            lambda: Site(domain={"boundary": BOX, "surface": np.ones((2, 2))}),
            r"domain\.surface: is a bare array.*xarray",
        ),
        (lambda: Domain(boundary=BOX, surface=xarray.DataArray(np.ones((2, 2)))), "no position on the map"),
        (lambda: Domain(boundary=BOX, surface=terrain().isel(x=[0, 1, 5])), "not evenly spaced"),
        (lambda: Domain(boundary=points()[:0], surface=1), r"Domain\.boundary: .*no geometry"),
        (lambda: Well(name="W", x=0, y=0, rate=pd.Series([1.0], name="(l/s)")), "without dates.*DatetimeIndex"),
        (lambda: Unit(name="a", bottom=0, k=terrain()), r'no unit.*attrs\["units"\] = "m/s"'),
        (lambda: Unit(name="a", bottom=0, k=UNITS("3 kg")), r"Unit\.k: .*cannot be converted"),
        (lambda: Unit(name="a", bottom=0, k="1 m/d", porosty=0.2), 'Did you mean "porosity"'),
        (lambda: prepare(site(observations={"heads": pd.DataFrame({"a": [1]})})), "the heads given in memory: "),
        (lambda: site().with_changes({"units.sand.k": np.ones(4)}), r"units\.sand\.k: is a bare array"),
        (lambda: site(wells=Well(name="W", x=0, y=0, rate="1 l/s")), r"^wells: must be a list\. Put it in \[ \][^[]*$"),
        (lambda: site(wells=points()), r"Well\(each=frame\)"),
        (lambda: Domain(boundary=points().iloc[0], surface=1), r"not a geometry.*iloc\[\[0\]\]"),
        (lambda: Domain(boundary=points().total_bounds, surface=1), r"shapely\.box"),
        (lambda: Domain(boundary=BOX, surface=terrain().to_dataset(name="z")), "one of its variables"),
    ],
)
def test_what_cannot_be_used_is_refused_in_pythons_terms(make, told):
    with pytest.raises(InputError, match=told):
        make()


def fingerprint(level):
    described = site(domain=Domain(boundary=geopandas.GeoSeries([BOX], crs=3006), surface=terrain() + level))
    return Inputs.of(described, "").request


def test_the_cache_tells_objects_by_their_content_from_one_process_to_the_next():
    code = "from tests.library.test_objects import fingerprint; print(fingerprint(0))"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert done.stdout.strip() == fingerprint(0) != fingerprint(0.01)


def test_a_saved_site_loads_from_anywhere(tmp_path):
    units = [Unit(name="top", bottom=terrain() - 10, k="1e-4 m/s"), Unit(name="low", bottom=terrain() - 25, k="1 m/d")]
    scenario = {"units.top.k": 2 * units[0].k, "domain.surface": terrain() + 1}
    wells = [Well(each=points(q=[1.0, 2.0, 3.0]), rate={"column": "q", "unit": "l/s"})]
    built = site(domain=Domain(boundary=BOX, surface=terrain()), units=units, wells=wells, scenarios={"up": scenario})
    built.save(tmp_path / "first")
    built.save(tmp_path / "first")  # the same again is no fault
    with pytest.raises(InputError, match="overwrite=True"):
        built.with_changes({"name": "Another"}).save(tmp_path / "first")
    (tmp_path / "first").rename(tmp_path / "moved")
    assert "esker-held" not in (tmp_path / "moved/site.toml").read_text(encoding="utf-8")
    loaded = Site.load(tmp_path / "moved")
    model = prepare(loaded)
    assert model.thickness[:, model.footprint].mean(axis=1) == pytest.approx([10, 15])
    assert len(model.wells) == 3
    raised = prepare(loaded.with_changes(loaded.scenarios["up"]))
    assert (raised.top - model.top)[model.footprint] == pytest.approx(1)
    assert raised.values["units.top.k"] == pytest.approx(17.28)


def test_a_site_from_a_file_is_saved_with_its_data_and_its_comments(tmp_path):
    original = init(tmp_path / "original", "elverum")
    Site.load(original, {"units.*.porosity": 0.3}).save(tmp_path / "copy")
    shutil.rmtree(original.parent)
    assert prepare(Site.load(tmp_path / "copy")).porosity.max() == 0.3
    assert "# published" in (tmp_path / "copy/site.toml").read_text(encoding="utf-8")


def test_a_value_keeps_its_unit_through_arithmetic():
    described = site(
        units=[Unit(name="sand", thickness="20 m", k={"value": "1e-4 m/s", "min": "1e-5 m/s", "max": "1 m/s"})]
    )
    k = described.units[0].k
    thickness = described.units[0].thickness
    for doubled in (2 * k, k * 2, k / 0.5, k + k, 3 * k - k, np.float64(2) * k, abs(-2 * k), sum([k, k])):
        changed = described.with_changes({"units.sand.k": doubled}).units[0].k
        assert (changed, changed.unit, changed.high) == (pytest.approx(17.28), "m/s", 86_400)
    assert orchestrator.Drain(name="d", geometry=BOX, elevation=thickness - 1, leakance=k / thickness).leakance == 0.432
    assert Unit(name="a", bottom=0, k={"value": k, "min": k / 10, "max": k * 10}).k.high == pytest.approx(86.4)
    assert list(np.arange(2) * k) == [0, 8.64] and f"{k} {k!r}" == "8.64 8.64"
    with pytest.raises(InputError, match="cannot be converted"):
        Unit(name="a", bottom=0, k=k * thickness)
    with pytest.raises(InputError, match="has no unit"):
        Unit(name="a", bottom=0, k=k + 1)


def test_a_map_is_scaled_and_a_pattern_takes_the_unit_of_a_value():
    mapped = site(units=[Unit(name="sand", bottom=0, k=terrain(units="m/d"))], observations=None)
    halved = mapped.with_changes({"units.sand.k": 2 * mapped.units[0].k / 4})
    assert prepare(halved).kh == pytest.approx(prepare(mapped).kh / 2)
    k = site().units[0].k
    patterned = site().with_changes({"units.sand.k": k * xarray.full_like(terrain(), 2)})
    assert prepare(patterned).kh == pytest.approx(2e-4 * 86400)
    labelled = terrain(units="m/s")
    with pytest.raises(InputError, match="no unit"):
        site().with_changes({"units.sand.k": k * (labelled / labelled.mean()).assign_attrs(units="m/s")})


def test_a_series_loses_the_unit_in_its_name_and_single_precision_its_fill():
    rate = Well(name="W", x=0, y=0, rate="10 l/s").rate
    series = pd.Series([1.0], pd.date_range("2024", periods=1), name="rate (l/s)")
    assert (rate * series).name == "rate" and "units" not in (rate * series).attrs and series.name == "rate (l/s)"
    assert (
        (rate * series.rename("factor (-)")).attrs
        == (rate * series.rename("use (relative)")).attrs
        == {"units": "m3/d"}
    )
    bottom = xarray.zeros_like(terrain(), "float32").assign_attrs(_FillValue=-9999.9)
    bottom[3, 3] = -9999.9
    assert prepare(site(units=[Unit(name="sand", bottom=bottom, k="1 m/d")])).bottoms == pytest.approx(0)


def test_saving_leaves_the_side_files_of_other_layers(tmp_path):
    outline = geopandas.GeoSeries([BOX], crs=3006)
    (tmp_path / "data").mkdir()
    for name in ("boundary.shp", "surface.outline.shp"):
        outline.to_file(tmp_path / "data" / name)
    before = set(tmp_path.glob("data/*"))
    for _ in range(2):
        site(domain=Domain(boundary=outline, surface=terrain())).save(tmp_path, overwrite=True)
    assert before <= set(tmp_path.glob("data/*"))
    Site.load(tmp_path).domain.boundary.file.with_suffix(".qml").touch()
    site(domain=Domain(boundary=outline, surface=terrain())).save(tmp_path)  # which refuses any change
    assert geopandas.read_file(Site.load(tmp_path).domain.boundary.file).union_all().equals(BOX)


def test_saving_again_spares_a_layer_that_was_exported_beside_its_copy(tmp_path):
    outline = geopandas.GeoSeries([BOX], crs=3006)
    described = site(domain=Domain(boundary=outline, surface=40))
    described.save(tmp_path)
    exported = Site.load(tmp_path).domain.boundary.file.with_suffix(".shp")
    outline.centroid.to_file(exported)
    described.save(tmp_path, overwrite=True)
    layer = geopandas.read_file(exported)
    assert layer.crs == 3006 and layer.geometry[0].equals(BOX.centroid)


def test_a_saved_scenario_removes_what_it_removed_and_none_stays_a_word(tmp_path):
    wells = points(id=list("ABC"), treatment=["none", "uv", "none"])
    template = Well(each={"file": wells, "where": {"treatment": "uv"}}, name={"column": "id"}, rate="1 l/s")
    lone = {"name": "W", "x": EAST + 50, "y": NORTH + 350, "rate": "1 l/s", "screen_depth": None}
    scenarios = {
        "untreated": {"wells[1].each.where.treatment": "none"},
        "idle": {"wells": None},
        "one": {"wells": [lone]},
    }
    saved = Site.load(site(wells=[template], scenarios=scenarios).save(tmp_path))
    names = [[well.name for well in saved.with_changes(changes).wells] for changes in saved.scenarios.values()]
    assert names == [["A", "C"], [], ["W"]]


def test_a_layers_attribute_is_found_without_its_unit():
    wells = points(id=list("ABC"), **{"q (l/s)": [1, 2, 3]})
    own = site(wells=[Well(each=wells, name={"column": "id"}, rate={"column": "q"})])
    assert [well.rate for well in own.wells] == pytest.approx([86.4, 172.8, 259.2])
    assert "A, B, C" in own._repr_html_()


def test_a_notebook_sees_the_arguments_and_the_values():
    assert {"name", "rate", "screen_depth"} <= set(inspect.signature(Well).parameters)
    assert "domain" in inspect.signature(Site).parameters
    shown = site(name="<b>", domain=Domain(boundary=BOX, surface=terrain()))._repr_html_()
    assert all(text in shown for text in ("&lt;b&gt;", "units.sand.k", "1e-4 m/s", "surface.tif"))


def test_a_unit_or_an_encoding_that_an_object_states_is_never_dropped():
    in_pint = terrain().copy(data=UNITS.Quantity(terrain().to_numpy() / 0.3048, "ft"))
    packed = (terrain() * 10 - 50).assign_attrs(scale_factor=0.1, add_offset=5, _FillValue=9999)
    packed[3, 3] = 9999
    expected = prepare(site(domain=Domain(boundary=BOX, surface=terrain()))).top
    for surface, slip in ((in_pint, 1e-6), (packed, 1.0)):
        assert prepare(site(domain=Domain(boundary=BOX, surface=surface))).top == pytest.approx(expected, abs=slip)
    screen = pd.Series([10, 20], name="depth (ft)")
    assert Well(name="W", x=0, y=0, rate="1 l/s", screen_depth=screen).screen_depth == pytest.approx((3.048, 6.096))
    ones = xarray.ones_like(terrain())
    first = site(units=[Unit(name="sand", bottom=0, k={"file": ones * 1e-4, "unit": "m/s"})])
    for key, wrap in (("units.sand.k.file", lambda array: array), ("units.sand.k", lambda array: {"file": array})):
        model = prepare(first.with_changes({key: wrap((5 * ones).assign_attrs(units="m/d"))}))
        assert model.kh[model.active] == pytest.approx(5)
    rate = Well(name="W", x=0, y=0, rate="1 l/s").rate
    with pytest.raises(InputError, match="Give plain numbers"):
        Well(name="W", x=0, y=0, rate={"monthly": [rate] * 12, "unit": "l/s"})
    table = terrain().to_dataframe("value")
    table.attrs["units"] = "ft"
    with pytest.raises(InputError, match="Name the unit in its column"):
        Domain(boundary=BOX, surface=table)


def test_a_copy_of_a_template_takes_its_changes():
    wells = Well(each=points(), rate="1 l/s").model_copy(update={"rate": "2 l/s"})
    assert [well.rate for well in site(wells=[wells]).wells] == [172.8] * 3


def test_saving_keeps_tiles_apart_from_other_maps_and_replaces_side_files(tmp_path):
    for number, half in enumerate((terrain()[:, :6], terrain()[:, 6:])):
        (tmp_path / f"dem/{number}").mkdir(parents=True)
        shutil.copy(Domain(boundary=BOX, surface=half).surface.file, tmp_path / f"dem/{number}/tile.tif")
    geopandas.GeoSeries([BOX], crs=3006).to_file(tmp_path / "edge.shp")
    (tmp_path / "edge.prj").unlink()
    built = site(
        domain=Domain(boundary=tmp_path / "edge.shp", surface=str(tmp_path / "dem/*/*.tif")),
        units=[Unit(name="sand", bottom=0, k="1 m/d", porosity=0.2 * xarray.ones_like(terrain()))],
        wells=[Well(name="W", geometry=BOX.centroid, rate="1 l/s")],
        scenarios={"no well": {"wells": None}},
    )
    (tmp_path / "out/data").mkdir(parents=True)
    (tmp_path / "out/data/edge.prj").write_text(pyproj.CRS(3007).to_wkt("WKT1_ESRI"), encoding="ascii")
    top = prepare(built).top
    built.save(tmp_path / "out", overwrite=True)
    shutil.rmtree(tmp_path / "dem")
    Site.load(tmp_path / "out").save(tmp_path / "out/../out", overwrite=True)
    loaded = Site.load(tmp_path / "out")
    assert prepare(loaded).top == pytest.approx(top)
    assert loaded.with_changes(loaded.scenarios["no well"]).wells == []
