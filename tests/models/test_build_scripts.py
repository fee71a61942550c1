from pathlib import Path

import geopandas
import pandas as pd
import pytest
import shapely
from pydantic import BaseModel

from models.elverum import build as elverum
from models.haslemoen import build as haslemoen
from models.vargarda import build as vargarda
from orchestrator import Site
from orchestrator.site.keys import walk
from orchestrator.site.values import Shape


def geometry_of(shape):
    if shape.wkt:
        geometry = shapely.from_wkt(shape.wkt)
    else:
        features = geopandas.read_file(shape.file).set_index("name")
        geometry = features.geometry[shape.where["name"]]
    is_area = geometry.area > 0  # a ring may start anywhere, but a line's direction orders its levels
    return geometry.normalize().wkt if is_area else geometry.wkt


def contents(site):
    """Each value by its key, whether it came from a file or from an object."""
    values = {}
    shapes = ()
    for key, value in walk(site):
        if key == "description" or key.startswith(shapes):
            continue
        if isinstance(value, Shape):
            values[key] = geometry_of(value)
            shapes += (f"{key}.",)
        elif isinstance(value, Path) and value.suffix == ".csv":
            values[key] = pd.read_csv(value, comment="#").to_dict("list")
        elif isinstance(value, list | tuple):
            values[key] = [getattr(item, "name", None) for item in value]  # their order; the items follow
        elif not isinstance(value, BaseModel):
            values[key] = value
    return values


@pytest.mark.parametrize("script", [vargarda, elverum, haslemoen], ids=lambda script: script.HERE.name)
def test_a_build_script_describes_the_same_site_as_its_file(script):
    assert contents(script.build_site()) == contents(Site.load(script.HERE))
