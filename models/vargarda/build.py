"""Builds the Vårgårda site in Python, runs it, and prints the wells' zones and travel times.

It is the same site as site.toml, after Chalmers Master's Thesis 2011:130. All positions are assumed.
"""

from pathlib import Path

import geopandas

from orchestrator import (
    Boreholes,
    Capture,
    Domain,
    Drain,
    FixedHead,
    Grid,
    Hazard,
    Recharge,
    RechargeZone,
    Regimes,
    River,
    Site,
    Unit,
    Well,
    run,
)

HERE = Path(__file__).resolve().parent
DATA = HERE / "data"


def build_site() -> Site:
    features = geopandas.read_file(DATA / "assumed_features.geojson")
    shapes = features.set_index("name").geometry
    return Site(
        name="Vårgårda: the wells at Storehagen",
        description="An idealised model with synthetic ground. It must not be used to protect the real wells.",
        crs=features.crs,
        domain=Domain(boundary=shapes["domain"], surface=DATA / "synthetic_terrain.tif"),
        grid=Grid(cell_size=10, rotation="auto", min_thickness=0.2),  # published
        boreholes=Boreholes(
            file=DATA / "synthetic_logs.csv",
            perimeter_depth=3,  # published
            interpolate="depth",
        ),
        # The sequence and the porosity are published. The thesis fitted the conductivities to observed heads.
        units=[
            Unit(name="upper sand", material="sand", k="4.93e-4 m/s", porosity=0.20),
            Unit(name="silt", k="2.00e-6 m/s", porosity=0.20),
            Unit(name="clay", k="1.09e-5 m/s", porosity=0.20),
            Unit(name="lower sand", material="sand", k="4.93e-4 m/s", porosity=0.20),
            Unit(name="till", k="3.72e-5 m/s", porosity=0.20),
        ],
        # Published. The border strips stand for runoff from the hillsides, and their width is assumed.
        recharge=Recharge(
            rate="475 mm/yr",
            zones=[RechargeZone(name="border", geometry=shapes["border"], factor=3)],
        ),
        fixed_heads=[
            FixedHead(name="south-west end", geometry=shapes["south-west end"], head=95.5),  # assumed
            FixedHead(name="north end", geometry=shapes["north end"], head=94.66),  # assumed
        ],
        rivers=[
            River(
                name="Säve River",
                geometry=shapes["river"],
                stage=[95.18, 95.08, 94.98, 94.66],  # published, except the second
                depth=1.5,  # assumed
                conductance="1.75e-3 m2/s",  # published
            ),
        ],
        # The conductance is published, and each depth is the middle of its published range.
        drains=[
            Drain(name=name, geometry=shapes[name], elevation={"below_surface": depth}, conductance="5e-4 m2/s")
            for name, depth in {"ditches": 0.75, "Bänatorp ditches": 1.75}.items()
        ],
        wells=[
            Well(name="Well 1", geometry=shapes["well 1"], rate="8.7 l/s", screen_depth=(10, 13.5)),  # published
            Well(name="Well 2", geometry=shapes["well 2"], rate="8.7 l/s", screen_depth=(12.5, 16.5)),  # published
        ],
        hazards=[
            Hazard(name="Säve River", geometry=shapes["river"]),
            Hazard(name="Road 42", geometry=shapes["Road 42"]),  # at its published distance
            Hazard(name="the farm", geometry=shapes["farm"]),  # at its published distance
        ],
        capture=Capture(times=["14 d", "100 d", "1 yr"]),
        regimes=Regimes(aquifers=["lower sand"]),
        # The thesis's own alternatives.
        scenarios={
            "porosity 0.10": {"units.*.porosity": 0.10},
            "213 mm/yr": {"recharge.rate": "213 mm/yr"},
            "737 mm/yr": {"recharge.rate": "737 mm/yr"},
        },
    )


if __name__ == "__main__":
    results = run(build_site(), HERE / "results")
    print(results.capture_zones[["well", "time_d", "area_m2"]])
    print(results.table("travel_times"))
