"""Pleasant Lake, Wisconsin, from its public GIS files as they are. They come in three coordinate systems.

The layer bottoms, streams, lakes and wells are the published ones, and the rates are those reported for 2012.
Conductivities, recharge and the levels along the edge are assumed.
"""

GALLON = 3.785e-3  # m³


def pleasant_lake(shared_data, cell_size=200):
    folder = shared_data / "site_pleasant_lake"

    def well(number, gallons_a_year, **screen):
        place = {"file": folder / "shps/csls_sources_wu_pts.shp", "where": {"SITE_SEQ3": number}}
        return {"name": str(number), "geometry": place, "rate": f"{gallons_a_year * GALLON:.0f} m3/yr", **screen}

    def unit(name, number, k):
        return {"name": name, "bottom": folder / f"rasters/botm{number}.tif", "k": k, "anisotropy": 10}

    def edge(name, x, levels):
        return {"name": name, "geometry": f"LINESTRING({x} 393800, {x} 387000)", "head": levels}

    return {
        "name": "Pleasant Lake",
        "crs": "EPSG:3070",
        "domain": {"boundary": folder / "shps/pleasant_bbox.shp", "surface": folder / "rasters/dem40m.tif"},
        "grid": {"cell_size": cell_size},
        "units": [
            unit("upper drift", 0, "20 m/d"),
            unit("middle drift", 1, "10 m/d"),
            unit("lower drift", 2, "20 m/d"),
            unit("sandstone", 3, "2 m/d"),
        ],
        "recharge": {"rate": "250 mm/yr"},
        "fixed_heads": [edge("west", 552200, [315, 310]), edge("east", 559400, [295, 283])],
        "rivers": [
            {
                "name": "creeks",
                "geometry": folder / "shps/NHDSnapshot/Hydrography/NHDFlowline.shp",
                "stage": {"below_surface": 0.5},
                "conductance": "10 m2/d",
            }
        ],
        "wells": [well(11618, 87_567_600, screen_elevation=[298, 291]), well(6899, 9_072_000)],
    }
