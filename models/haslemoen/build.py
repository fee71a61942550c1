"""Builds the Haslemoen section in Python, runs it, and prints the residence times from the upper field.

It is the same site as site.toml, after Kitterød (1994), NVE Rapport 11-1994. x is the distance from the water divide.
"""

from datetime import date
from pathlib import Path

import pandas as pd
from shapely import LineString, MultiPolygon, box

from orchestrator import Domain, FixedHead, Grid, Hazard, Observations, Recharge, Site, Source, Transport, Unit, run

HERE = Path(__file__).resolve().parent
DATA = HERE / "data"
LENGTH = 5000  # published
WIDTH = 100  # published


def confined_unit(name: str, k: str, layers: int, bottom: float | None = None) -> Unit:
    """The report holds the water table fixed, so every unit is confined. Its case 3 has one anisotropy and porosity."""
    return Unit(name=name, k=k, layers=layers, bottom=bottom, anisotropy=20, porosity=0.20, confined=True)


def build_site() -> Site:
    water_table = pd.read_csv(DATA / "assumed_water_table.csv")
    bedrock = pd.read_csv(DATA / "assumed_bedrock.csv")
    sampling_points = pd.read_csv(DATA / "assumed_points.csv")
    upper_field = box(2000, 0, 2500, WIDTH)  # assumed
    lower_field = box(3500, 0, 4000, WIDTH)  # assumed
    fertiliser = Source(
        name="fields",
        geometry=MultiPolygon([upper_field, lower_field]),
        load="68 kg/ha/yr",  # published
        substance="NO3-N",
    )
    return Site(
        name="Haslemoen: from the water divide to Glomma",
        description="A vertical section along a flow line, with assumed geometry. Nitrate is not denitrified.",
        domain=Domain(
            boundary=box(0, 0, LENGTH, WIDTH),
            surface={"file": water_table, "method": "linear"},
            base={"file": bedrock, "method": "linear"},
        ),
        grid=Grid(cell_size=50),
        # The report fitted the conductivities to observed heads. These are its case 3.
        units=[
            confined_unit("D", k="1.8e-4 m/s", layers=4, bottom=163),  # medium sand; published bottom
            confined_unit("C", k="3.7e-6 m/s", layers=4, bottom=150),  # silt; published bottom
            confined_unit("B1", k="1.2e-4 m/s", layers=5, bottom=140),  # sandy silt; assumed bottom
            confined_unit("B2", k="7.6e-5 m/s", layers=8, bottom=110),  # sandy silt; assumed bottom
            confined_unit("B3", k="3.7e-6 m/s", layers=3),  # sandy silt, down to the bedrock
        ],
        recharge=Recharge(rate="250 mm/yr"),  # published
        fixed_heads=[
            FixedHead(name="Glomma", geometry=LineString([(LENGTH, 0), (LENGTH, WIDTH)]), head=151),  # published
        ],
        hazards=[Hazard(name="upper field", geometry=upper_field)],
        transport=Transport(
            start=date(1953, 1, 1),  # published
            duration="41 yr",
            dispersivity=10,  # assumed
            sources=[fertiliser],
        ),
        observations=Observations(concentrations=sampling_points),
        # The report's other two cases.
        scenarios={
            "case 1": {
                "units.D.k": "1.7e-4 m/s",
                "units.C.k": "2.1e-5 m/s",
                "units.B1.k": "1.7e-4 m/s",  # the sign of the exponent is assumed
                "units.B2.k": "1.1e-5 m/s",
                "units.B3.k": "1.1e-5 m/s",
                "units.*.anisotropy": 4,
            },
            "case 2": {"units.D.k": "1.7e-4 m/s"},
        },
    )


if __name__ == "__main__":
    results = run(build_site(), HERE / "results")
    print(results.table("travel_times"))
