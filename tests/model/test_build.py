import geopandas
import numpy as np
import pytest
import rasterio
import shapely

from orchestrator import InputError, Site
from orchestrator.model.build import build_model
from tests.sites import YEAR, on_map, strip, uniform_flow, wkt


def build(tables):
    return build_model(Site(**tables))


def raster(path, values, left=-100, top=2100, size=100):
    profile = {"width": values.shape[1], "height": len(values), "count": 1, "dtype": "float64"}
    with rasterio.open(path, "w", transform=rasterio.Affine(size, 0, left, 0, -size, top), **profile) as file:
        file.write(values, 1)
    return path


def test_refinement_halves_in_steps_and_covers_the_distance():
    grid = build(strip()).mesh
    for sizes in (grid.widths, grid.heights):
        assert set(np.round(sizes[1:] / sizes[:-1], 6)) <= {0.5, 1, 2}
    assert set(grid.widths[np.abs(grid.x_centres - 3005) < 60]) == {10}


def test_auto_rotation_finds_the_tightest_grid():
    grid = build(uniform_flow(33, grid={"cell_size": 80, "rotation": "auto"})).mesh
    assert grid.frame.rotation == pytest.approx(33)
    assert grid.shape[0] == 50


@pytest.mark.parametrize("degrees", [0, 33, -70])
def test_conductance_follows_length_and_area_on_any_grid(degrees):
    line = [(300, 200), (1800, 2700), (3100, 2750), (3100, 3900)]
    pond = [(500, 3000), (1130, 3000), (1130, 3410), (500, 3000)]
    model = build(
        uniform_flow(
            grid={"cell_size": 70, "rotation": degrees, "refine": {"cell_size": 9, "within": 100}},
            rivers=[{"name": "r", "geometry": wkt("LINESTRING", line), "stage": [36, 31], "conductance": "2 m2/d"}],
            drains=[{"name": "d", "geometry": wkt("POLYGON", pond), "elevation": 15, "leakance": "0.1 1/d"}],
        )
    )
    river, drain = (next(each for each in model.boundaries if each.name == name) for name in "rd")
    assert model.evaluate(river.conductance).sum() == pytest.approx(2 * shapely.LineString(line).length)
    assert np.average(river.levels, weights=model.evaluate(river.conductance)) == pytest.approx(33.5)
    assert model.evaluate(drain.conductance).sum() == pytest.approx(0.1 * 630 * 410 / 2)


def test_a_river_along_the_edge_keeps_its_whole_length():
    edge = wkt("LINESTRING", [(0, 0), (4000, 0)], 20)
    rivers = [{"name": "r", "geometry": edge, "stage": 30, "conductance": "1 m2/d"}]
    model = build(uniform_flow(20, grid={"cell_size": 80}, rivers=rivers, fixed_heads=[]))
    assert model.evaluate(model.boundaries[0].conductance).sum() == pytest.approx(4000)


def test_a_unit_that_thins_out_is_no_barrier_where_it_is_absent(tmp_path):
    clay = raster(tmp_path / "clay.tif", np.tile(np.where(np.arange(42) < 20, 4.0, 0), (22, 1)))
    units = [
        {"name": "top", "thickness": 10, "k": "10 m/d"},
        {"name": "clay", "thickness": clay, "k": "0.001 m/d"},
        {"name": "base", "bottom": 0, "k": "30 m/d", "layers": 2},
    ]
    model = build(strip(units=units))
    thickness = model.tops - model.bottoms
    assert thickness[1, [0, -1]] == pytest.approx([4, 0.2])
    assert model.kv[1, [0, -1]] == pytest.approx([0.001, 30])
    assert (thickness * model.kh).sum(axis=0)[-1] == pytest.approx(10 * 10 + 30 * 30)
    assert any("units.clay thins out" in repair for repair in model.repairs)


def test_exposed_bedrock_has_its_own_k():
    units = [
        {
            "name": "soil",
            "bottom": {"below_surface": 25},
            "k": "10 m/d",
            "absent": "POLYGON((0 0, 800 0, 800 2000, 0 2000, 0 0))",
        },
        {"name": "rock", "bottom": 0, "k": "0.01 m/d"},
    ]
    model = build(strip(units=units))
    assert model.kh[0, [0, -1]] == pytest.approx([0.01, 10])
    assert model.bottoms[0, -1] == 15


def test_zones_of_k_and_recharge():
    west = "POLYGON((0 0, 1000 0, 1000 2000, 0 2000, 0 0))"
    model = build(
        strip(
            units=[
                {"name": "sand", "bottom": 0, "k": "10 m/d", "zones": [{"name": "z", "geometry": west, "k": "2 m/d"}]}
            ],
            recharge={"rate": "100 mm/yr", "zones": [{"name": "z", "geometry": west, "factor": 3}]},
            fixed_heads=[],
            drains=[
                {"name": "d", "geometry": "LINESTRING(4000 0, 4000 2000)", "elevation": 20, "conductance": "1 m2/d"}
            ],
        )
    )
    assert model.kh[0, [0, -1]] == pytest.approx([2, 10])
    assert (model.recharge() * model.mesh.areas).sum() == pytest.approx(2000 * (3000 * 0.1 + 1000 * 0.3) / YEAR)
    doubled = model.with_values({"recharge.rate": 0.2 / YEAR, "units.sand.zones.z.k": 4})
    assert doubled.recharge() == pytest.approx(2 * model.recharge())
    assert doubled.kh[0, [0, -1]] == pytest.approx([4, 10])


def test_k_from_a_file_needs_its_unit(tmp_path):
    table = tmp_path / "k.csv"
    table.write_text("x,y,value\n0,0,1e-4\n4000,0,1e-4\n0,2000,1e-4\n", encoding="utf-8")
    for path in (raster(tmp_path / "k.tif", np.full((22, 42), 1e-4)), table):
        with pytest.raises(InputError, match=r"units.sand.k: .*has no unit"):
            build(strip(units=[{"name": "sand", "bottom": 0, "k": path}]))
        assert build(
            strip(units=[{"name": "sand", "bottom": 0, "k": {"file": path, "unit": "m/s"}}])
        ).kh == pytest.approx(8.64)


def test_a_raster_that_misses_the_domain_is_refused(tmp_path):
    tables = strip()
    tables["domain"]["surface"] = raster(tmp_path / "far.tif", np.full((22, 42), 40.0), left=50_000)
    with pytest.raises(InputError, match=r"domain.surface: .*far.tif"):
        build(tables)


def test_a_well_from_a_file_in_degrees_lands_in_its_place(tmp_path):
    point = geopandas.GeoSeries([shapely.Point(on_map(1000, 3000))], crs="EPSG:3006")
    point.to_crs("EPSG:4326").to_file(tmp_path / "well.gpkg")
    (well,) = build(uniform_flow(wells=[{"name": "W", "geometry": tmp_path / "well.gpkg", "rate": "1 l/s"}])).wells
    assert (well.x, well.y) == pytest.approx(on_map(1000, 3000), abs=1e-3)


def test_a_part_without_an_outlet_is_left_out_and_listed():
    tables = strip()
    tables["domain"]["boundary"] = (
        "MULTIPOLYGON(((2000 0, 4000 0, 4000 2000, 2000 2000, 2000 0)), ((0 0, 800 0, 800 800, 0 800, 0 0)))"
    )
    assert "100 cells (640,000 m²) have no connection to an outlet" in "".join(build(tables).repairs)


def test_a_river_bed_below_the_base_is_raised_and_listed():
    rivers = [
        {"name": "r", "geometry": "LINESTRING(100 0, 100 2000)", "stage": 0.5, "depth": 2, "conductance": "1 m2/d"}
    ]
    model = build(strip(rivers=rivers))
    assert 0 < model.boundaries[1].beds.min() < 0.5
    assert "rivers.r: its bed was raised" in "".join(model.repairs)


class TestSeries:
    def rates(self, tmp_path, rows, **time):
        (tmp_path / "q.csv").write_text("date,rate (m3/d)\n" + "\n".join(rows), encoding="utf-8")
        wells = [{"name": "B1", "x": 3000, "y": 1000, "rate": tmp_path / "q.csv"}]
        model = build(strip(wells=wells, time={"start": "2021-01-01", "end": "2021-04-01"} | time))
        return model.wells[0].rates, "".join(model.repairs)

    def test_periods_take_means_so_that_the_volume_is_kept(self, tmp_path):
        rates, _ = self.rates(tmp_path, ["2021-01-01,100", "2021-02-15,300", "2021-04-01,0"])
        assert rates == pytest.approx([(45 * 100 + 45 * 300) / 90, 100, 200, 300])

    def test_gaps_and_repeated_rows_are_listed(self, tmp_path):
        days = ["01-01,1", "01-08,1", "01-08,1", "01-15,", "01-22,1", "01-29,1", "02-05,2", "03-29,2"]
        rates, repairs = self.rates(tmp_path, [f"2021-{day}" for day in days])
        assert rates[[1, 3]] == pytest.approx([1, 2])
        assert all(
            words in repairs for words in ("repeat another row", "carried through row 5", "gap, of up to 52 days")
        )

    @pytest.mark.parametrize(
        ("rows", "message"),
        [
            (["2021-01-01,1", "2021-02-01,1"], "but the simulation runs from 2021-01-01 to 2021-04-01"),
            (["2021-01-01,1", "2021-01-01,2", "2021-05-01,1"], "rows 2, 3: one date has different values"),
        ],
    )
    def test_refusals(self, tmp_path, rows, message):
        with pytest.raises(InputError, match=message):
            self.rates(tmp_path, rows)

    def test_a_seasonal_pattern_follows_the_calendar(self):
        rate = {"monthly": [0] * 3 + [1200] + [0] * 8, "unit": "mm/yr"}
        model = build(strip(recharge={"rate": rate}, time={"start": "2020-03-01", "duration": "14 month"}))
        wet = [period for period in range(1, model.timeline.periods) if model.recharge(period).any()]
        assert wet == [2, 14]
        assert model.recharge(0).max() == pytest.approx(1.2 / YEAR * 30 / YEAR)


def test_the_base_cuts_off_the_units(tmp_path):
    (tmp_path / "rock.csv").write_text("x,y,z\n0,0,0\n4000,0,36\n0,2000,0\n4000,2000,36\n", encoding="ascii")
    tables = strip(wells=[], grid={"cell_size": 400})
    tables["domain"]["base"] = {"file": tmp_path / "rock.csv", "method": "linear"}
    tables["units"] = [{"name": "sand", "bottom": 25, "k": "20 m/d"}, {"name": "gravel", "k": "90 m/d"}]
    tables["fixed_heads"][0]["head"] = 38
    model = build_model(Site(**tables))
    rock = 36 * model.mesh.centres[0] / 4000
    assert model.bottoms[-1] == pytest.approx(rock, abs=0.01)
    assert model.kh[1][rock > 25] == pytest.approx(20)
    assert model.kh[1][rock < 24] == pytest.approx(90)


def test_changed_logs_are_read_again(tmp_path):
    def base_from(depth):
        holes = [(500, 500), (3500, 500), (2000, 1500)]
        rows = [f"{x},{x},{y},40,0,{depth},sand\n{x},{x},{y},40,{depth},39,rock\n" for x, y in holes]
        (tmp_path / "logs.csv").write_text("id,x,y,ground,from,to,soil\n" + "".join(rows), encoding="ascii")
        tables = strip(grid={"cell_size": 400}, units=[{"name": "sand", "k": "20 m/d"}])
        return build_model(Site(**tables, boreholes=tmp_path / "logs.csv")).bottoms.mean()

    assert [base_from(depth) for depth in (30, 30, 35)] == pytest.approx([10, 10, 5])


def test_a_fixed_head_that_lies_below_the_aquifer_takes_no_recharge_away():
    lake = {"name": "lake", "geometry": "LINESTRING(4000 0, 4000 2000)", "head": [10, -10]}
    model = build_model(Site(**strip(wells=[], fixed_heads=[lake])))
    assert sorted(np.flatnonzero(model.recharge() == 0)) == sorted(model.boundaries[0].nodes)
