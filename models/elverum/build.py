"""Builds the Elverum site in Python, runs it, and plots the chloride in the well.

It is the same site as site.toml, after Cadran and Salva (2011). The coordinates are local, in metres.
"""

from datetime import date
from pathlib import Path

from matplotlib import pyplot
from shapely import LineString, MultiPolygon, Polygon, box

from orchestrator import (
    Capture,
    Domain,
    FixedHead,
    FlowSettings,
    Grid,
    Recharge,
    RechargeZone,
    Site,
    Source,
    Time,
    Transport,
    Unit,
    UnitZone,
    Well,
    run,
)

HERE = Path(__file__).resolve().parent
DATA = HERE / "data"
WIDTH = 14_160  # with the length, the published 155.76 km²
LENGTH = 11_000
RIVER_X = 8670  # fitted to the published 800 m of road in the zone of contribution
WELL_X = 8490  # fitted to the published 13% of river water
ROAD_X = 7590  # fitted to the published 0.05 m³/s that passes under the road to the well
OUTCROPS = [  # assumed
    Polygon([(1600, 8800), (2800, 8400), (3600, 9200), (3200, 10400), (2000, 10400)]),
    Polygon([(3000, 800), (4200, 400), (5000, 1400), (4400, 2400), (3200, 2200)]),
    Polygon([(12000, 4200), (13200, 4000), (13600, 5400), (13000, 6600), (12000, 6000)]),
]


def build_site() -> Site:
    aquifer = Unit(
        name="sand and gravel",
        bottom=DATA / "synthetic_base.tif",
        k="1e-3 m/s",  # assumed
        porosity=0.37,  # published
        specific_yield=0.25,  # assumed
        zones=[UnitZone(name="exposed bedrock", geometry=MultiPolygon(OUTCROPS), k="1e-5 m/s")],  # assumed
    )
    # Published: 260 mm/yr with a peak in spring, and 292 mm/yr over the whole catchment. The months are assumed.
    recharge = Recharge(
        rate={"monthly": [100, 100, 101, 460, 460, 460, 240, 240, 240, 240, 240, 240], "unit": "mm/yr"},
        zones=[RechargeZone(name="east bank", geometry=box(8640, 0, WIDTH, LENGTH), factor=1.316)],
    )
    river = FixedHead(
        name="river",
        geometry=LineString([(RIVER_X, LENGTH), (RIVER_X, 0)]),
        head=[181.5, 178.5],  # near the published 180 m at the well; the fall is assumed
    )
    road_salt = Source(
        name="road",
        geometry=LineString([(ROAD_X, LENGTH), (ROAD_X, 0)]),
        load="16.9 t/km/yr",  # published
        substance="NaCl",
        months=[1, 2, 3],  # published
    )
    return Site(
        name="Elverum: road salt in the well",
        description="An idealised model with synthetic terrain. It must not be used to manage the real well.",
        domain=Domain(boundary=box(0, 0, WIDTH, LENGTH), surface=DATA / "synthetic_terrain.tif"),
        grid=Grid(cell_size=240, refine={"cell_size": 60, "within": 950}),
        units=[aquifer],
        recharge=recharge,
        fixed_heads=[river],
        wells=[Well(name="Well 1", x=WELL_X, y=5490, rate="2098467 m3/yr")],  # the rate is published
        flow=FlowSettings(engine="mfnwt"),
        time=Time(start=date(1999, 1, 1), end=date(2011, 1, 1)),  # assumed
        capture=Capture(),
        transport=Transport(
            dispersivity=175,  # the published dispersion coefficient over the velocity under the road
            background="0.6126 mg/l",  # published
            sources=[road_salt],
        ),
        # The report let the yearly mean load run for three months, and took all of the NaCl for chloride.
        scenarios={
            "as published": {
                "transport.sources.road.load": "4.225 t/km/yr",
                "transport.sources.road.substance": "chloride",
            },
        },
    )


if __name__ == "__main__":
    results = run(build_site(), HERE / "results")
    print(results.table("sources"))
    results.plot.breakthrough()
    pyplot.savefig(HERE / "results" / "chloride.png")
