"""Denitrification, as the nitrate that the section would hold without it, less what was measured.

python denitrification.py SAMPLES [--until YEAR] [--fit] [--out DIR]
"""

import argparse
from pathlib import Path

import pandas as pd

import orchestrator

HERE = Path(__file__).resolve().parent
TRACE_MG_L = 1.0  # a share of less than this is noise


def sampled_site(samples: Path, until: int | None = None) -> orchestrator.Site:
    """Case 3 alone, with the samples as its observations, to the end of the year `until`."""
    site = orchestrator.Site.load(HERE)
    changes = {"observations.concentrations": str(samples.resolve()), "scenarios": {}, "hazards": []}
    if until is not None:
        changes["transport.duration"] = f"{until + 1 - site.transport.start.year} yr"
    return site.with_changes(changes)


def losses(results: orchestrator.Results) -> pd.DataFrame:
    """A row for each sample. A loss below zero is nitrate that the model does not bring there, and is kept."""
    table = results.table("concentrations").rename(columns={"simulated_mg_l": "conservative_mg_l"})
    lost = table.conservative_mg_l - table.observed_mg_l
    reached = table.conservative_mg_l.where(table.conservative_mg_l >= TRACE_MG_L)
    return table.assign(lost_mg_l=lost, lost_percent=100 * lost / reached)


def half_life(site: orchestrator.Site, folder: Path) -> dict:
    """The one first-order rate, for the whole aquifer, that fits the samples best: value, low and high, in years."""
    decaying = site.with_changes({"transport.half_life": {"value": "30 yr", "min": "0.3 yr", "max": "3000 yr"}})
    fit = orchestrator.calibrate(decaying, folder, method="builtin")
    return fit.summary["calibration"]["parameters"]["transport.half_life"]


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("samples", type=Path, help="a table: name, x, y, depth, date, nitrate (mg/l)")
    parser.add_argument("--until", type=int, metavar="YEAR", help="the last year to simulate; 1993 if left out")
    parser.add_argument("--fit", action="store_true", help="also fit a half-life")
    parser.add_argument("--out", type=Path, default=HERE / "denitrification-results", help="the output folder")
    asked = parser.parse_args(arguments)
    try:
        site = sampled_site(asked.samples, asked.until)
        results = orchestrator.run(site, asked.out / "conservative")
        for repair in results.summary["repairs"]:
            if asked.samples.name in repair:
                print(repair)
        if "rmse_mg_l" not in results.summary["transport"]:
            remedy = 'Head their column "nitrate (mg/l)", or give a later --until.'
            raise SystemExit(f"{asked.samples}: has no values of nitrate within the simulated years. {remedy}")
        table = losses(results)
        table.to_csv(asked.out / "denitrification.csv", index=False, encoding="utf-8-sig")
        print(table.round(dict.fromkeys(table.columns[2:], 1)).to_string(index=False, na_rep="-"))
        if asked.fit:
            fitted = half_life(site, asked.out / "fitted")
            print("Half-life: {value:.3g} yr (95% limits {low:.3g} to {high:.3g})".format(**fitted))
    except (orchestrator.InputError, orchestrator.EngineError) as error:
        raise SystemExit(str(error)) from None


if __name__ == "__main__":
    main()
