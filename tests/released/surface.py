"""Everything that Esker offers to programs, a line each: names, arguments, flags, site keys, files and their keys.

`python -m tests.released.surface` adds today's lines to surface.txt. It removes none, and neither may anyone else.
"""

import dataclasses
import inspect
import json
import shlex
import shutil
import tempfile
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pyogrio
import shapely
import typer
from typer.testing import CliRunner

import orchestrator
from orchestrator import analytic, sections
from orchestrator.cli import app
from orchestrator.results.plotting import Plots

RECORD = Path(__file__).with_name("surface.txt")
ROOT = Path(__file__).parents[2]
COARSE = "--set grid.cell_size=400 --set grid.refine.cell_size=200"


def released():
    return set(RECORD.read_text(encoding="utf-8").splitlines())


def python_lines():
    for module in (orchestrator, analytic):
        for name in module.__all__:
            label = f"python {module.__name__}.{name}"
            is_section = module is orchestrator and name in sections.__all__ and name != "Site"
            yield from [label] if is_section else _described(label, getattr(module, name))  # see `site_lines`
    for name in (name for name in vars(Plots) if not name.startswith("_")):
        yield from _described(f"python Results.plot.{name}", getattr(Plots, name))
    try:
        orchestrator.Site(unknown=1)
    except orchestrator.InputError as error:
        offered = [field.name for field in dataclasses.fields(error.problems[0]) if field.compare]
        yield from (f"python InputError.problems[].{name}" for name in offered)


def _described(label, thing):
    yield label
    internal = set()
    if inspect.isclass(thing):
        for name, member in vars(thing).items():
            if not name.startswith(("_", "model_")):
                yield from _described(f"{label}.{name}", getattr(thing, name) if callable(member) else member)
        yield from (f"{label} is a {base.__name__}" for base in thing.__mro__ if base.__module__ == "builtins")
        if dataclasses.is_dataclass(thing):
            yield from (f"{label}.{field.name}" for field in dataclasses.fields(thing) if field.compare)
            internal = {field.name for field in dataclasses.fields(thing) if not field.compare}
        thing = thing.__init__
    thing = getattr(thing, "__func__", thing)
    if inspect.isfunction(thing):
        for place, argument in enumerate(inspect.signature(thing).parameters.values()):
            if argument.name in internal:
                continue
            positional = argument.kind in (argument.POSITIONAL_ONLY, argument.POSITIONAL_OR_KEYWORD)
            yield f"{label}({argument.name})"
            if positional:
                yield f"{label}({argument.name}) in place {place}"
            if argument.default is not argument.empty:
                yield f"{label}({argument.name}) defaults to {argument.default!r}"


def command_lines(command=None, label="command esker"):
    command = command or typer.main.get_command(app)
    yield label
    for parameter in command.params:
        for flag in (*parameter.opts, *parameter.secondary_opts):
            yield f"{label} {flag}"
            if not parameter.required:
                yield f"{label} {flag} is optional"
    for name, inner in getattr(command, "commands", {}).items():
        yield from command_lines(inner, f"{label} {name}")


def site_lines():
    schema = orchestrator.Site.model_json_schema()

    def keys(node, path):
        if "$ref" in node:
            node = schema["$defs"][node["$ref"].rpartition("/")[2]]
        for choice in node.get("enum", ()):
            yield f"site {path} = {choice}"
        for inner in (*node.get("anyOf", ()), *filter(None, [node.get("items")])):
            yield from keys(inner, path)
        for name, inner in node.get("properties", {}).items():
            key = f"{path}.{name}".lstrip(".")
            yield f"site {key}"
            if name not in node.get("required", ()):
                yield f"site {key} is optional"
            yield from keys(inner, key)

    return keys(schema, "")


def _stored(folder):
    shutil.copytree(ROOT / "tests/stored/format-1", folder, ignore=shutil.ignore_patterns("output"))
    return shlex.quote(str(folder))


def _table(path, columns):
    path.parent.mkdir(exist_ok=True)
    pd.DataFrame(columns).to_csv(path, index=False)
    return shlex.quote(str(path))


def _calibration(folder):
    settings = "--set uncertainty.members=5 --set 'regimes={}' --set 'hazards.road.receptors=[\"lake\"]'"
    settings += ' --set \'protection=[{name="outer", parcels="parcels.gpkg"}]\' --word'
    site = _stored(folder)
    crs = orchestrator.Site.load(folder).crs
    geopandas.GeoSeries([shapely.box(-1e7, -1e7, 1e7, 1e7)], crs=crs).to_file(folder / "parcels.gpkg")
    return f"calibrate {site} --method builtin --workers 1 {COARSE} {settings}"


def _seasons(folder):
    site = _stored(folder)
    _table(folder / "salt.csv", {"name": ["B1"], "date": ["2020-06-01"], "concentration (mg/l)": [1.0]})
    settings = "--set 'time={start=2020-01-01, duration=\"1 yr\", period=\"0.25 yr\"}' --set 'transport.duration=1 yr'"
    return f"run {site} --workers 1 {COARSE} {settings} --set observations.concentrations=salt.csv"


def _verification(folder):
    tutorial = shlex.quote(str(ROOT / "models/tutorial"))
    grid = "--set grid.cell_size=150 --set grid.refine.cell_size=75 --set units.sand.layers=2"
    return f"run {tutorial} --verify --workers 1 {grid}"


def _pumptest(folder):
    minutes = np.geomspace(1, 1440, 30)
    drawdown = analytic.theis(500, 200, 2e-4, 30, minutes / 1440)
    readings = _table(folder / "p.csv", {"time (min)": minutes, "drawdown (m)": drawdown})
    return f"pumptest {readings} --rate '500 m3/d' --distance 30 --model theis"


def _weather(folder):
    dates = pd.date_range("2010-01-01", "2013-12-31")
    random = np.random.default_rng(0)
    rain = random.exponential(20, len(dates)) * (random.random(len(dates)) < 0.03)
    depth = 6 - np.convolve(rain / 50, 0.99 ** np.arange(len(dates)))[: len(dates)]
    weather = _table(folder / "weather.csv", {"date": dates, "rain": rain, "temperature": 8.0})
    return weather, _table(folder / "levels.csv", {"date": dates, "depth to water (m)": depth})


def _river(folder):
    flows = {"year": [2000, 2001, 2002], "upstream (m3/d)": 5000, "downstream (m3/d)": [7000, 7100, 6900]}
    return f"recharge river {_table(folder / 'flows.csv', flows)} --area '2 km2'"


def _krige(folder):
    x, y, noise = np.random.default_rng(0).uniform(0, 1000, (3, 25))
    return "krige " + _table(folder / "p.csv", {"x": x, "y": y, "value": 0.01 * x + noise / 1e4})


def _catchment(folder):
    east, south = np.meshgrid(np.arange(21), np.arange(21))
    rows = "\n".join(" ".join(map(str, row)) for row in 100 + 2 * abs(east - 10) - south)
    folder.mkdir()
    header = "ncols 21\nnrows 21\nxllcorner 370000\nyllcorner 6430000\ncellsize 10\n"
    (folder / "t.asc").write_text(header + rows, encoding="ascii")
    well = "--rate '1 l/s' --recharge '300 mm/yr'"
    return f"catchment {shlex.quote(str(folder / 't.asc'))} --outlet 370105,6430025 --crs EPSG:3006 {well}"


JOBS = {
    "calibration": _calibration,
    "seasons": _seasons,
    "verification": _verification,
    "pumptest": _pumptest,
    "conductivity": lambda folder: "conductivity " + _table(folder / "d.csv", {"d10": [0.1, 0.4], "d60": [0.3, 0.9]}),
    "balance": lambda folder: f"recharge balance {_weather(folder)[0]} --latitude 58",
    "thornthwaite": lambda folder: f"recharge thornthwaite {_weather(folder)[0]} --latitude 58",
    "fluctuation": lambda folder: "recharge fluctuation {1} --weather {0} --latitude 58".format(*_weather(folder)),
    "river": _river,
    "percolation": lambda _: "recharge percolation --depth 5 --conductivity '1e-7 m/s' --porosity '4 %'",
    "krige": _krige,
    "catchment": _catchment,
}


def output_lines(job, folder):
    """What one command prints with --json, and what it writes."""
    out = folder / "out"
    words = shlex.split(JOBS[job](folder / "in"))
    result = CliRunner().invoke(app, [*words, "--out", str(out), "--json"], catch_exceptions=False)
    assert result.exit_code in (0, 3), result.output
    yield from _json_keys(json.loads(result.stdout), f"{job} json")
    for path in out.rglob("*"):
        name = path.relative_to(out).as_posix()
        if path.is_dir() or not _offered(name):
            continue
        yield f"{job} file {name}"
        if path.suffix == ".csv":
            yield from (f"{job} file {name}: {column}" for column in pd.read_csv(path, encoding="utf-8-sig"))
        if path.suffix == ".gpkg":
            for layer in (layer for layer, geometry in pyogrio.list_layers(path) if geometry):
                fields = ["geometry", *pyogrio.read_info(path, layer)["fields"]]
                yield from (f"{job} file {name}: {layer}.{field}" for field in fields)


def _offered(name):
    """Of the engines' own files, those by which flopy and PEST++ open the rest, and the flow's results."""
    if name.startswith("engines/"):
        return name in (f"engines/flow/{file}" for file in ("mfsim.nam", "flow.nam", "flow.hds", "flow.cbc"))
    return name == "pest/site.pst" or not name.startswith((".esker/", "pest/"))


def _json_keys(node, path):
    yield path
    if isinstance(node, dict):
        # Which programs ran, and which sinks get a trace of the salt, may change.
        for key, value in () if path.endswith(("engines", "left_kg")) else node.items():
            yield from _json_keys(value, f"{path}.{key}")
    elif isinstance(node, list):
        for value in node:
            yield from _json_keys(value, f"{path}[]")


if __name__ == "__main__":
    lines = {*python_lines(), *command_lines(), *site_lines(), *(released() if RECORD.exists() else ())}
    for job in JOBS:
        with tempfile.TemporaryDirectory() as scratch:
            lines.update(output_lines(job, Path(scratch)))
    RECORD.write_text("\n".join(sorted(lines)) + "\n", encoding="utf-8", newline="\n")
