"""The commands for aquifer tests, recharge and conductivity, used as a hydrogeologist would."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import typer
from scipy import signal
from typer.testing import CliRunner

from orchestrator.analytic.wells import theis
from orchestrator.cli.conductivity import conductivity
from orchestrator.cli.pumptest import pumptest
from orchestrator.cli.recharge import recharge
from orchestrator.inputs.series import read_series
from tests.inputs import exports

VARGARDA = Path(__file__).parents[2] / "models/vargarda/recovery_1976"
MINUTES = np.geomspace(1, 1440, 30).round(2)
DRAWDOWN = theis(500, 200, 2e-4, 30, MINUTES / 1440)
TEST = '--rate "500 m3/d" --distance 30 --model theis'

app = typer.Typer()
app.command()(pumptest)
app.command()(conductivity)
app.add_typer(recharge, name="recharge")


class Esker:
    def __init__(self, folder):
        self.folder = folder
        self.out = folder / "out"

    def file(self, name, columns):
        pd.DataFrame(columns).to_csv(self.folder / name, index=False)
        return self.folder / name

    def run(self, *parts, status=0):
        words = []
        for part in parts:
            words += shlex.split(part) if isinstance(part, str) else [str(part)]
        result = CliRunner().invoke(app, [*words, "--out", str(self.out)], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    def __call__(self, *parts):
        result = json.loads(self.run(*parts, "--json").stdout)
        assert next(self.out.glob("*.png")).stat().st_size > 10_000
        return result

    def refusal(self, *parts):
        return self.run(*parts, status=2).stderr


@pytest.fixture
def esker(tmp_path):
    return Esker(tmp_path)


@pytest.fixture
def readings(esker):
    return esker.file("p30.csv", {"time (min)": MINUTES, "drawdown (m)": DRAWDOWN})


def test_oude_korendijk(esker, shared_data):
    files = sorted((shared_data / "pump_oude_korendijk").glob("piezometer*"))
    result = esker("pumptest", *files, '--model theis --rate "788 m3/d" --distance 30 --distance 90 --time-unit min')
    found = result["transmissivity_m2_d"], result["storativity"], result["rmse_m"]
    assert found == pytest.approx((462.6, 1.779e-4, 0.05006), rel=1e-3)
    assert "hantush fits clearly better" in result["warnings"][0]


def test_dalem(esker, shared_data):
    files = [shared_data / f"pump_dalem/dalem_p{distance}.txt" for distance in (30, 60, 90, 120)]
    result = esker("pumptest", *files, '--rate "761 m3/d" --distance 30 60 90 120')
    assert result["model"] == "hantush"
    assert (result["transmissivity_m2_d"], result["resistance_d"]) == pytest.approx((1677, 331), rel=1e-3)


def test_ione(esker, shared_data):
    flags = '--rate "1170 gpm" --distance "63 ft" --thickness "39.4 ft" --depth "19.7 ft"'
    file = shared_data / "pump_ione_unconfined/pumptest_neuman.txt"
    result = esker("pumptest", file, flags, "--model neuman --time-unit min --drawdown-unit ft")
    assert result["transmissivity_m2_d"] == pytest.approx(2135, rel=0.005)
    assert (result["specific_yield"], 1 / result["anisotropy"]) == pytest.approx((0.15, 0.25), rel=0.03)


def test_moench(esker, shared_data):
    files = [
        shared_data / f"pump_moench_partial_penetration/moench_{name}.txt" for name in ("ps1", "pd1", "ps2", "pd2")
    ]
    wells = "--distance 3.16 3.16 31.6 31.6 --depth 1 --depth 7.5 --depth 1 --depth 7.5 --time-unit s"
    result = esker("pumptest", *files, wells, '--rate "172.8 m3/d" --thickness 10 --screen 5:10 --well-radius 0.1')
    found = result["conductivity_m_d"], result["specific_yield"], result["anisotropy"]
    assert found == pytest.approx((8.64, 0.2, 2), rel=0.05)


def test_the_vargarda_readme_command(esker, monkeypatch):
    monkeypatch.chdir(VARGARDA)
    block = (VARGARDA / "README.md").read_text(encoding="utf-8").split("```")[1]
    result = esker(block.removeprefix("sh\nesker ").replace("\\\n", " "))
    by_well = [well["transmissivity_m2_d"] / 86.4 for well in result["wells"]]
    assert by_well == pytest.approx([3.60, 3.83, 3.33, 3.69, 5.40, 2.22, 5.48], rel=0.003)
    assert result["transmissivity_m2_s"] == pytest.approx(3.94e-3, abs=0.005e-3)


def test_the_vargarda_schedule(esker):
    flags = "--model recovery --since-stop --from 540 --unconfined --thickness 12 --schedule"
    result = esker("pumptest", VARGARDA / "well_2.csv", flags, VARGARDA / "schedule.csv")
    assert result["transmissivity_m2_s"] == pytest.approx(3.60e-3, rel=0.003)


def test_recovery_times_are_not_taken_for_pumping_times(esker):
    message = esker.refusal("pumptest", VARGARDA / "well_2.csv", '--model recovery --rate "23 l/s" --duration "2 d"')
    assert "give --since-stop" in message


@pytest.mark.parametrize(
    ("columns", "flags"),
    [
        ({"time (h)": MINUTES / 60, "head (cm)": -100 * DRAWDOWN}, ""),
        ({"time": MINUTES * 60, "drawdown": DRAWDOWN / 0.3048}, "--time-unit s --drawdown-unit ft"),
        ({"tid (min)": MINUTES, "nivå": 34.7 - DRAWDOWN}, "--static-level 34.7"),
        ({"time (min)": MINUTES, "depth to water": 4 + DRAWDOWN}, "--static-level 4"),
        ({"A": MINUTES, "B": DRAWDOWN}, "--column time=A --column drawdown=B --time-unit min"),
        (
            {"date": pd.Timestamp("2024-05-14 09:00") + pd.to_timedelta(MINUTES, "min").round("ms"), "s": DRAWDOWN},
            '--start "2024-05-14 09:00"',
        ),
        (
            {"date": "2024-05-14", "time": [f"{hour}:00" for hour in range(10, 20)]}
            | {"drawdown (m)": theis(500, 200, 2e-4, 30, np.arange(1, 11) / 24)},
            '--start "2024-05-14 09:00"',
        ),
    ],
)
def test_any_sign_unit_or_clock_gives_the_same_answer(esker, columns, flags):
    result = esker("pumptest", esker.file("well.csv", columns), TEST, flags)
    assert (result["transmissivity_m2_d"], result["storativity"]) == pytest.approx((200, 2e-4), rel=1e-4)


CLOCK = pd.Timestamp("2024-05-14 09:00") + pd.to_timedelta(MINUTES, "min").round("s")
LOGGED = 4.8768 - theis(500, 200, 2e-4, 30, ((CLOCK - CLOCK[0]).total_seconds().to_numpy() + 60) / 86400)  # from 16 ft


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (exports.solinst_csv(CLOCK, LOGGED), "--static-level 16"),
        (exports.solinst_csv(CLOCK, LOGGED, "kPa", exports.KPA), '--static-level "47.8251 kPa" --column time=Date'),
        (exports.solinst_csv(CLOCK, LOGGED, "?", 100), "--static-level 487.68 --unit cm"),
        (exports.diver_csv(CLOCK, LOGGED), '--static-level "487.68 cm"'),
    ],
    ids=["feet", "pressure", "stated", "diver"],
)
def test_a_logger_export_as_saved(esker, text, flags):
    (esker.folder / "logger.csv").write_text(text, encoding="utf-8")
    result = esker("pumptest", esker.folder / "logger.csv", TEST, '--start "2024-05-14 09:00"', flags)
    assert (result["transmissivity_m2_d"], result["storativity"]) == pytest.approx((200, 2e-4), rel=1e-3)


def test_levels_and_depths_are_not_taken_for_drawdown_nor_metres_for_feet(esker):
    depths = esker.file("depths.csv", {"time (min)": MINUTES, "head (ft bgs)": 1 + DRAWDOWN / 0.3048})
    assert "holds depths below the ground and not drawdown" in esker.refusal("pumptest", depths, TEST)
    levels = esker.file("levels.csv", {"time (min)": MINUTES, "level (cm)": 100 * (5 - DRAWDOWN)})
    assert "5 has no unit" in esker.refusal("pumptest", levels, TEST, "--static-level 5")


def test_exports_with_one_quantity_in_a_file(esker):
    days = pd.date_range("2000-01-01", "2002-12-31")
    texts = {
        "rain.csv": exports.smhi(days, [2] * len(days), "Nederbördsmängd", "millimeter"),
        "air.csv": exports.smhi(days, [20] * len(days), "Lufttemperatur", "celsius"),
        "up.txt": exports.nwis_daily(days, [1] * len(days), "00060"),
        "down.txt": exports.nwis_daily(days, [2] * len(days), "00060"),
    }
    for name, text in texts.items():
        (esker.folder / name).write_text(text, encoding="utf-8")
    rain, air, up, down = (esker.folder / name for name in texts)
    result = esker("recharge balance", rain, "--temperature", air, "--latitude 0")
    assert result["water_balance_mm_yr"]["precipitation"] == pytest.approx(2 * len(days) / 3)
    assert result["pet_mm_yr"] == pytest.approx(73.9 * 365.25 / 30, abs=1)
    result = esker("recharge river", up, "--downstream", down, '--area "1 km2"')
    assert result["recharge_mm_yr"] == pytest.approx(0.3048**3 * 86400 * 365.25 / 1000)


def test_repairs_are_listed(esker):
    time = [0, *MINUTES[::-1], MINUTES[3], 2000]
    drawdown = [0, *DRAWDOWN[::-1], DRAWDOWN[3], np.nan]
    result = esker("pumptest", esker.file("w.csv", {"time (min)": time, "drawdown": drawdown}), TEST)
    assert (result["readings"], result["transmissivity_m2_d"]) == pytest.approx((30, 200), rel=1e-4)
    for repair in ("row 2, where the time is not positive", "row 33, repeating", "row 34, with no", "were sorted"):
        assert repair in " ".join(result["notes"])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"time (min)": [1, 2, 3], "drawdown": [0.1, 0.2, 0.3]}, "at least 5 readings"),
        ({"time (min)": [-2, 0], "drawdown": [0.1, 0.2]}, "no readings at positive times"),
        ({"time (min)": [1, 2, 2], "drawdown": [0.1, 0.2, 0.3]}, "rows 3, 4: the same time has different values"),
        ({"time": MINUTES, "drawdown": DRAWDOWN}, "Give --time-unit"),
        ({"time (min)": MINUTES, "level": 30 - DRAWDOWN}, "--static-level"),
        ({"date": ["2024-05-14 09:01"], "drawdown": [0.1]}, "--start"),
    ],
)
def test_unusable_readings_are_refused(esker, columns, message):
    assert message in esker.refusal("pumptest", esker.file("w.csv", columns), TEST)
    assert not esker.out.exists()


def test_every_faulty_flag_is_named_at_once(esker, readings):
    message = esker.refusal("pumptest", readings, readings, "--rate 788 --distance 30 --model neuman --screen 9:5")
    for problem in ("788 has no unit", "1 given for 2 files", "--thickness: is needed", "does not run downwards"):
        assert problem in message


@pytest.mark.parametrize("model", ["cooper-jacob", "thiem", "hantush"])
def test_the_table_on_the_screen(esker, readings, model):
    near = esker.file("[red]$p_10$.csv", {"time (min)": MINUTES, "s": theis(500, 200, 2e-4, 10, MINUTES / 1440)})
    shown = esker.run("pumptest", readings, near, '--rate "500 m3/d" --distance 30 10 --model', model).stdout
    assert float(shown.split("Transmissivity (m2/d)")[1].split()[0]) == pytest.approx(200, rel=0.005)


def test_a_logger_file(esker):
    seconds = np.arange(1, 100_001)
    drawdown = theis(500, 200, 2e-4, 30, seconds / 86400) - theis(500, 200, 2e-4, 30, seconds / 86400 - 0.75)
    drawdown += np.random.default_rng(0).normal(0, 0.003, len(seconds))
    file = esker.file("logger.csv", {"time (s)": seconds, "drawdown": drawdown.round(3)})
    result = esker("pumptest", file, TEST, '--duration "18 h"')
    assert (result["readings"], result["transmissivity_m2_d"]) == pytest.approx((100_000, 200), rel=1e-3)


def site_recharge(esker):
    """The mean in mm/yr, as a site reads the series."""
    dates, rates = read_series(esker.out / "recharge.csv", "mm/yr", unit=None, mapping={}, notes=[])
    return np.average(rates, weights=np.diff(dates).astype(float))


def test_the_soil_balance_in_sweden(esker, shared_data):
    result = esker("recharge balance", shared_data / "series_sweden_2/input_data.csv")
    assert (result["water_balance_mm_yr"]["precipitation"], result["pet_mm_yr"]) == pytest.approx((353, 332), abs=1)
    assert abs(result["water_balance_mm_yr"]["error"]) < 1e-9
    assert site_recharge(esker) == pytest.approx(result["recharge_mm_yr"], rel=1e-3)


def test_the_fluctuations_in_sweden_close_the_balance_and_a_wrong_porosity_does_not(esker, shared_data):
    folder = shared_data / "series_sweden_2"
    words = "recharge fluctuation", folder / "heads_full.csv", "--weather", folder / "input_data.csv"
    result = esker(*words, '--lag "45 d"')
    assert result["water_balance_closes"]
    assert 0 < result["water_balance_mm_yr"]["remainder"] < result["recharge_mm_yr"]
    assert abs(result["aquifer_balance_mm_yr"]["error"]) < 0.01 * result["recharge_mm_yr"]
    assert site_recharge(esker) == pytest.approx(result["recharge_mm_yr"], rel=0.01)
    assert "does not close" in esker(*words, "--porosity 0.1")["warnings"][-1]


def test_fluctuations_from_depths_and_daily_rain_with_a_gap(esker):
    dates = pd.date_range("2010-01-01", "2015-12-31")
    random = np.random.default_rng(0)
    rain = random.exponential(20, len(dates)) * (random.random(len(dates)) < 0.03)
    depth = 6 - signal.lfilter([1], [1, -0.99], rain / 1000 / 0.05)
    seen = dates.to_period("Q") != "2012Q2"
    levels = esker.file("levels.csv", {"date": dates[seen], "depth to water (m)": depth[seen].round(3)})
    result = esker("recharge fluctuation", levels, "--weather", esker.file("rain.csv", {"date": dates, "rain": rain}))
    assert result["effective_porosity"] == pytest.approx(0.05, rel=0.02)
    assert result["recharge_mm_yr"] == pytest.approx(rain[seen].mean() * 365.25, rel=0.02)
    assert "No levels from 2012-03-31 to 2012-07-01" in result["warnings"][0]


@pytest.mark.parametrize(
    "when",
    [
        {"month": range(1, 13)},
        {"year": 1999, "month": range(1, 13)},
        {"date": pd.period_range("1999-01", "1999-12", freq="M")},
    ],
)
def test_monthly_weather(esker, when):
    file = esker.file("w.csv", when | {"precipitation (mm/month)": 200, "temperature (°F)": 68})
    potential = 73.9 * 365 / 30  # Thornthwaite at 20 °C on the equator
    assert esker("recharge thornthwaite", file, "--latitude 0")["pet_mm_yr"] == pytest.approx(potential, abs=1)
    assert esker("recharge balance", file, "--latitude 0")["recharge_mm_yr"] == pytest.approx(2400 - potential, abs=1)


def test_gaps_in_the_weather(esker):
    weather = pd.DataFrame({"date": pd.date_range("1999-12-20", "2001-12-31"), "rain": 2.0, "temp": 8.0, "pet": 1.0})
    result = esker("recharge balance", esker.file("w.csv", weather.drop(100)))
    assert result["recharge_mm_yr"] == pytest.approx(365.5)
    assert "left out 1999-12" in result["notes"][-2]
    assert "2000-03-29 were filled" in result["notes"][-1]
    assert "missing in 2000-04" in esker.refusal("recharge balance", esker.file("w.csv", weather.drop(range(110, 120))))
    weather.loc[101, ["date", "rain"]] = weather.date[100], 5
    assert "the same date has different values" in esker.refusal("recharge balance", esker.file("w.csv", weather))


def test_the_gain_of_the_save_river(esker, shared_sites):
    table = pd.read_csv(shared_sites / "vargarda/river_flow_annual.csv")
    flows = {"year": table.year, "upstream": table.flow_kartared_m3_s, "downstream": table.flow_algutstorp_m3_s}
    words = "recharge river", esker.file("flows.csv", flows), '--area "48200525 m2" --unit m3/s'
    result = esker(*words)
    assert result["recharge_mm_yr"] == pytest.approx(473, abs=0.5)
    assert np.ptp(result["limits_95_mm_yr"]) / 2 == pytest.approx(55, abs=0.5)
    assert site_recharge(esker) == pytest.approx(473, abs=0.5)
    assert "no more water" in esker.refusal(*words, "--column upstream=downstream --column downstream=upstream")


def test_daily_flows_count_in_whole_years(esker):
    flows = {"date": pd.date_range("2000-01-01", "2003-03-31"), "upstream (m3/d)": 5000, "downstream (m3/d)": 7000}
    result = esker("recharge river", esker.file("flows.csv", flows), '--area "2 km2"')
    assert (result["years"], result["recharge_mm_yr"]) == pytest.approx((3, 365.25))
    assert "left out 2003" in result["notes"][0]


def test_percolation(esker):
    result = esker('recharge percolation --depth 5 --conductivity "1e-7 m/s" --porosity "4 %"')
    assert result["percolation_time_d"] == pytest.approx(5 * 0.04 / 0.00864)
    assert "A bare number is metres" in esker.refusal("recharge percolation --depth 5 --pore-diameter 0.1")


def test_hazen_by_group(esker):
    file = esker.file("sieve.csv", {"group": list("aab"), "d10": [0.1, 0.4, 0.05], "d60": [0.3, 0.9, np.nan]})
    result = esker("conductivity", file)
    assert result["groups"]["a"]["geometric_mean_m_d"] == pytest.approx(40)
    assert [sample["valid"] for sample in result["samples"]] == [True, True, False]
    assert "does not hold in row 4" in result["warnings"][0]


def test_statistics_of_conductivities(esker):
    assert "8.64" in esker.run("conductivity", esker.file("k.csv", {"K (m/s)": [1e-5, 1e-4, 1e-3]})).stdout
    assert "row 3: k is not positive" in esker.refusal("conductivity", esker.file("k.csv", {"K (m/s)": [1e-5, 0]}))
    assert "has no unit" in esker.refusal("conductivity", esker.file("k.csv", {"K": [1e-5]}))
