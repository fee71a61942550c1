import numpy as np
import pytest
import shapely

from orchestrator.calibration.calibrated_site import site_file_text, with_fitted_values
from orchestrator.calibration.parameters import parameter_space
from orchestrator.errors import InputError
from orchestrator.model.build import build_model
from orchestrator.site.site import Site, files_of
from tests.maps.files import layer, model_of, raster
from tests.sites import site_file, strip

CODES = np.random.default_rng(0).choice([11, 20, 35], (20, 40)).astype("int16")
RANGE = {"value": "1 m/d", "min": "0.1 m/d", "max": "10 m/d"}


def sand(**keys):
    return [{"name": "sand", "bottom": 0, "k": "1 m/d"} | keys]


def valued(tmp_path, name, *values):
    return raster(tmp_path / name, np.select([CODES == 11, CODES == 20, CODES == 35], np.array(values, float)))


def test_cells_have_the_means_of_the_raster_of_values(tmp_path):
    codes = raster(tmp_path / "codes.tif", CODES)
    k = {"file": codes, "classes": {11: "200 ft/d", 20: RANGE, 35: "5 m/d", 99: RANGE}, "factor": 2}
    porosity = {"file": codes, "classes": {11: 0.3, 20: 0.1, 35: 0.2}}
    rate = {"file": codes, "unit": "mm/d", "classes": {11: 1, 20: 0, 35: 2}}
    site, model = model_of(units=sand(k=k, porosity=porosity), recharge={"rate": rate})
    assert [each.key for each in parameter_space(site, model).parameters] == ["units.sand.k.classes.20"]

    model = model.with_values({"units.sand.k.classes.20": 0.25})
    k = {"file": valued(tmp_path, "k.tif", 121.92, 0.5, 10), "unit": "m/d"}
    rate = {"file": valued(tmp_path, "r.tif", 1, 0, 2), "unit": "mm/d"}
    _, same = model_of(units=sand(k=k, porosity=valued(tmp_path, "n.tif", 0.3, 0.1, 0.2)), recharge={"rate": rate})
    assert model.kh == pytest.approx(same.kh)
    whole_pixels = model.mesh.centres[0] < 3800  # the cells at the lake cut pixels, between which values are blended
    assert model.porosity[0, whole_pixels] == pytest.approx(same.porosity[0, whole_pixels])
    assert model.recharge()[whole_pixels] == pytest.approx(same.recharge()[whole_pixels])


def test_polygons_with_a_lens_and_a_gap(tmp_path):
    shapes = [shapely.box(400, 400, 800, 800), shapely.box(0, 0, 2100, 2000), shapely.box(2100.2, 0, 4000, 2000)]
    path = layer(tmp_path / "soil.gpkg", shapes, Soil=["St. Peter", "sand", "clay"])
    k = {"file": path, "column": "soil", "classes": {"sand": "100 m/d", "clay": "1 m/d", "St. Peter": RANGE}}
    site, _ = model_of(units=sand(k=k))
    model = build_model(site.with_changes({"units.sand.k.classes.St. Peter": "7 m/d"}))
    cells = model.mesh.locate([100, 500, 2100, 3000], [500] * 4)
    assert model.kh[0, cells] == pytest.approx([100, 7, 10, 1])


@pytest.mark.parametrize(
    ("classes", "message"),
    [
        ({11: "1 m/d"}, "codes with no class in the domain: 20, 35"),
        ({11: 3}, "class 11: 3 has no unit"),
        ({11: {"value": "1 m/d", "mni": 1}}, 'class 11: "mni" is not a known key. Did you mean "min"'),
        ("none.csv", 'there is no file "none.csv"'),
    ],
)
def test_refusals(tmp_path, classes, message):
    with pytest.raises(InputError, match=message):
        model_of(units=sand(k={"file": raster(tmp_path / "codes.tif", CODES), "classes": classes}))


def test_a_shared_table_is_fitted_once_and_written_back(tmp_path):
    raster(tmp_path / "codes.tif", CODES)
    rows = "code,name,min (ft/d),max (ft/d)\n11,gravel,10,1000\n20,till,1,4\n35,sand,2,8\n40,peat,1,2\n"
    (tmp_path / "k.csv").write_text(rows, encoding="utf-8")
    k = {"file": "codes.tif", "classes": "k.csv"}
    path = site_file(tmp_path, strip(units=[*sand(k=k, bottom=10), *sand(k=k, name="deep")], grid={"cell_size": 200}))
    site = Site.load(path, {"units.deep.k.classes.35.tied_to": "units.deep.k.classes.20"})
    model = build_model(site)
    space = parameter_space(site, model)
    assert tmp_path / "k.csv" in files_of(site)
    assert [(each.key, each.start, each.unit, len(each.followers)) for each in space.parameters] == [
        ("units.sand.k.classes.11", pytest.approx(100), "ft/d", 1),
        ("units.sand.k.classes.20", pytest.approx(2), "ft/d", 3),
    ]

    vector = space.vector([300, 3])
    (tmp_path / "out").mkdir()
    text = site_file_text(with_fitted_values(site, space, vector), tmp_path / "out")
    (tmp_path / "out/site.toml").write_text(text, encoding="utf-8")
    fitted = Site.load(tmp_path / "out")
    again = build_model(fitted)
    assert again.values["units.sand.k.classes.35"] == pytest.approx(6 * 0.3048)
    assert again.kh == pytest.approx(space.applied(model, vector).kh)
    assert [each.start for each in parameter_space(fitted, again).parameters] == pytest.approx([300, 3])

    changed = build_model(Site.load(path, {"units.deep.k.classes.11": "1 m/d"})).values
    assert (changed["units.sand.k.classes.11"], changed["units.deep.k.classes.11"]) == pytest.approx((30.48, 1))


@pytest.mark.parametrize("name", ["k", "recharge"])
def test_pilot_factors_act_on_their_own_class(tmp_path, name):
    source = {"file": raster(tmp_path / "codes.tif", CODES), "classes": {11: "3 m/d", 20: RANGE, 35: "5 m/d"}}
    _, model = model_of(units=sand(k=source), recharge={"rate": source})
    key, patches = {
        "k": ("units.sand.k.classes.20", model.properties["k"][0]),
        "recharge": ("recharge.rate.classes.20", model.recharge_patches),
    }[name]
    scaled = [patch.scaled(key, np.full(model.mesh.cell_count, 4.0)) for patch in patches]
    assert model.sum_of(scaled) == pytest.approx(model.with_values({key: 4}).sum_of(patches))


def test_a_designed_grid_follows_a_channel_of_classes(tmp_path):
    codes = np.ones((200, 400), "uint8")
    codes[50:54] = 2
    k = {"file": raster(tmp_path / "c.tif", codes, pixel=10), "classes": {1: "1 m/d", 2: "300 m/d"}}
    _, model = model_of(units=sand(k=k), grid={"kind": "quadtree", "cell_size": 200})
    assert model.kh.max() == pytest.approx(300)


def test_the_neversink_geology(shared_data):
    folder = shared_data / "site_neversink"
    classes = {
        "file": folder / "processed_data/Rondout_Neversink_GeologyLookupTable_jhw.xlsx",
        "columns": {"code": "Lookup_Code", "min": "Kh_ft_d_lower", "max": "Kh_ft_d_upper"},
    }
    shapes = folder / "source_data/Shapefiles"
    maps = sorted(shapes.glob("Layers_and_Zones/K_ZONES/L*.tif"))
    outline = shapes / "Extents/Model_Extent_HUC12.shp"
    site, model = model_of(
        crs=5070,
        domain={"boundary": outline, "surface": 40},
        grid={"cell_size": 250},
        units=[{"name": each.name[:2], "thickness": 9, "k": {"file": each, "classes": classes}} for each in maps],
        fixed_heads=[{"name": "all", "geometry": outline, "head": 39}],
    )
    assert model.kh[3][model.footprint] == pytest.approx(np.sqrt(0.1 * 1) * 0.3048)
    assert len(parameter_space(site, model).parameters) == 26  # the codes in the top layer, which has all of them
