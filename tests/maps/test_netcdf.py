from pathlib import Path

import numpy as np
import pyproj
import pytest
import rasterio.shutil

from orchestrator.errors import InputError
from orchestrator.inputs import netcdf_files
from orchestrator.model import changing_maps
from orchestrator.model.reading import Reader
from orchestrator.site.stresses import RECHARGE_RATE
from tests.maps.files import model_of, netcdf, raster

TIME = ([15, 45, 74], {"units": "days since 2001-01-01"})
DAYS = np.array([31, 28, 31])
PLAN = {"y": ([500, 1500], {"units": "m"}), "x": ([1000, 3000], {"units": "m"})}
TOTALS = np.array([62.0, 14, 31])  # mm


def series(path, values, time=TIME, **attributes):
    return netcdf(path, np.multiply.outer(values, np.ones((2, 2))), {"time": time, **PLAN}, **attributes)


def at(source, crs=None, x=2000, y=1000):
    """In mm/d."""
    reader = Reader(crs and pyproj.CRS(crs))
    return 1000 * reader.field(RECHARGE_RATE.read(source), *np.atleast_1d(1.0 * x, 1.0 * y), RECHARGE_RATE)


@pytest.mark.parametrize(
    ("unit", "values"),
    [
        ("mm/day", TOTALS / DAYS),
        ("mm d-1", TOTALS / DAYS),
        ("kg m-2 s-1", TOTALS / DAYS / 86400),
        ("kg/m^2/s", TOTALS / DAYS / 86400),
        ("m s**-1", TOTALS / DAYS / 86.4e6),
        ("mm per month", TOTALS),
        ("mm", TOTALS),
        ("inches", TOTALS / 25.4),
    ],
)
def test_the_mean_is_the_total_over_the_time(tmp_path, unit, values):
    assert at(series(tmp_path / "r.nc", values, units=unit)) == pytest.approx(107 / 90)


def test_bounds_calendars_and_several_files(tmp_path):
    bounded = series(tmp_path / "b.nc", TOTALS, bounds=[[0, 10], [10, 20], [20, 100]], units="mm")
    assert at(bounded) == pytest.approx(1.07)
    time = ([36_015, 36_045, 36_075], {"units": "days since 1901-1-1", "calendar": "360_day"})
    assert at(series(tmp_path / "c.nc", TOTALS, time, units="mm/month")) == pytest.approx(107 / 90)
    for month in range(3):
        series(tmp_path / f"m{month}.nc", TOTALS[[month]], ([TIME[0][month]], TIME[1]), units="mm")
    assert at(str(tmp_path / "m*.nc")) == pytest.approx(107 / 90)


@pytest.mark.parametrize("order", ["time lat lon", "time lon lat", "lat lon time", "lon lat time"])
@pytest.mark.parametrize("latitudes", [[42.5, 42, 41.5], [41.5, 42, 42.7]])
def test_packed_values_in_degrees(tmp_path, order, latitudes):
    axes = {"time": TIME, "lat": (latitudes, {"units": "degrees_north"})}
    axes["lon"] = ([285, 285.5, 286], {"units": "degrees_east"})
    _, latitude, longitude = np.meshgrid(*(each for each, _ in axes.values()), indexing="ij")
    packed = np.rint(1000 * (latitude - 41) + 100 * (longitude - 285)).astype("int16")
    packed[1] = -32000
    names = order.split()
    packing = {"scale_factor": 0.001, "add_offset": 1.0, "_FillValue": np.int16(-32000)}
    values = packed.transpose([list(axes).index(name) for name in names])
    path = netcdf(tmp_path / "r.nc", values, {name: axes[name] for name in names}, units="mm/d", **packing)
    x, y = pyproj.Transformer.from_crs(4326, 5070, always_xy=True).transform(-74.4, 41.7)
    assert at(path, 5070, x, y) == pytest.approx(1.76)


@pytest.mark.parametrize("order", ["y x", "x y"])
def test_the_order_of_axes_without_a_classic_header(tmp_path, monkeypatch, order):
    monkeypatch.setattr(netcdf_files, "_CLASSIC", ())
    axes = {name: (PLAN[name][0], {"axis": name.upper()}) for name in order.split()}
    values = np.array([[1.0, 2], [3, 4]])
    assert at(netcdf(tmp_path / "r.nc", values if order == "y x" else values.T, axes, units="mm/d"), x=3000, y=500) == 2


def test_a_square_uneven_netcdf_4_grid_stored_as_x_y(monkeypatch):
    """The file is synthetic, from netCDF4-python: r(x, y) = 0 ... 8, x = 500, 1000, 3500 and y = 200, 600, 1900."""
    path = Path(__file__).with_name("uneven_x_y.nc")
    assert at(path, x=3500, y=200) == pytest.approx(6)
    monkeypatch.setattr(netcdf_files, "_hdf5_attributes", lambda path, name: {})
    _, model = model_of(recharge={"rate": path})
    assert any("which of its dimensions is x" in note for note in model.repairs)


def test_netcdf_4(tmp_path):
    source = raster(tmp_path / "r.tif", np.array([[1.0, 2], [3, 4]]), pixel=1000, crs="EPSG:3006")
    rasterio.shutil.copy(source, tmp_path / "r.nc", driver="netCDF", FORMAT="NC4")
    assert at({"file": tmp_path / "r.nc", "unit": "mm/d"}, 3006, 1500, 1500) == pytest.approx(2)


def test_a_projection_in_kilometres(tmp_path):
    x, y = pyproj.Transformer.from_crs(32618, 5070, always_xy=True).transform(550_000, 4_620_000)
    axes = {"y": (y / 1000 + np.array([1, -3]), {"units": "km"}), "x": (x / 1000 + np.array([-1, 1]), {"units": "km"})}
    mapping = {key: value for key, value in pyproj.CRS(5070).to_cf().items() if key != "crs_wkt"}
    path = netcdf(tmp_path / "r.nc", [[1.0, 1], [5, 5]], axes, mapping=mapping, units="mm/d")
    assert at(path, 32618, 550_000, 4_620_000) == pytest.approx(2, abs=0.01)


def test_one_cell_covers_the_domain(tmp_path):
    axes = {"y": ([3000], {}), "x": ([3000], {})}
    _, model = model_of(recharge={"rate": netcdf(tmp_path / "r.nc", [[2.0]], axes, units="mm/d")})
    assert np.median(model.recharge()) == pytest.approx(0.002)


@pytest.mark.parametrize("most_values", [1e9, 1])
def test_transient_flow_follows_the_steps(tmp_path, monkeypatch, most_values):
    monkeypatch.setattr(changing_maps, "_MOST_MAP_VALUES", most_values)
    time = {"start": "2001-01-01", "duration": "90 d", "period": "1 month"}
    _, model = model_of(recharge={"rate": series(tmp_path / "r.nc", TOTALS, units="mm/month")}, time=time)
    assert [1000 * model.recharge(period).max() for period in range(4)] == pytest.approx([107 / 90, 2, 0.5, 1])


def test_refusals(tmp_path):
    path = series(tmp_path / "r.nc", TOTALS, units="K")
    with pytest.raises(InputError, match='is in "K"'):
        at(path)
    with pytest.raises(InputError, match=r'no variable "qr"\. Choose one of: recharge'):
        at({"file": path, "variable": "qr"})
    with pytest.raises(InputError, match="varies along member"):
        at(netcdf(tmp_path / "e.nc", np.ones((3, 2, 2)), {"member": ([1, 2, 3], {}), **PLAN}, units="mm/d"))
