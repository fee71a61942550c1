"""The commands that work on a site."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from orchestrator.cli.summary import print_summary
from orchestrator.cli.terminal import CHECK_FAILED, JsonFlag, command, print_json

if TYPE_CHECKING:
    from orchestrator.results.folder import Results
    from orchestrator.site.site import Site

SitePath = Annotated[Path, typer.Argument(metavar="SITE", help="A site file, or its folder.", show_default=False)]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The output folder; results/ beside the site file if left out.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help='Change a value, as in "units.sand.k=4e-4 m/s". Repeatable.'),
]
WorkerCount = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        min=1,
        help="Runs at a time; if left out, one a core, but one for PEST++, whose agents need a port.",
    ),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A dask scheduler, for scenarios, ensembles and Jacobians.")
]
WordFlag = Annotated[bool, typer.Option("--word", help="Write the report as an editable Word file too.")]


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write into.", show_default=False)],
    example: Annotated[
        str | None, typer.Option(metavar="NAME", help="tutorial, or a case study: vargarda, elverum or haslemoen.")
    ] = None,
    existing: Annotated[
        Path | None,
        typer.Option("--from", metavar="NAMEFILE", help="Your MODFLOW model: its name file, folder or zip."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a site that runs as it is."""
    from orchestrator.study import starting

    with command():
        path = starting.init(folder, example, existing=existing)
    if as_json:
        print_json({"site": str(path)})
    else:
        typer.echo(f'Wrote {path}. Next: esker run "{folder}"')


def validate(site: SitePath, settings: Settings = None, as_json: JsonFlag = False) -> None:
    """List every problem with a site, and give the size of its model, without running an engine."""
    with command():
        from orchestrator.study import jobs

        repairs, size = jobs.repairs_and_size(_load(site, settings))
    if as_json:
        print_json({"repairs": repairs, **asdict(size)})
        return
    typer.echo("The site is valid.")
    layers = f"{size.layers} layer{'s' * (size.layers > 1)}"
    typer.echo(
        f"Its grid ({size.grid}) has {size.cells:,} cells in {layers}. A run needs about {size.memory_gb} GB of memory."
    )
    if repairs:
        typer.echo("A run will make these repairs and assumptions:")
    for repair in repairs:
        typer.echo(f"- {repair}")


def run(
    site: SitePath,
    out: Out = None,
    settings: Settings = None,
    verify: Annotated[
        bool, typer.Option("--verify", help="Solve again at half the cell size, on other engines, and with PRT.")
    ] = False,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    word: WordFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Solve a site: flow, capture zones, transport, checks, report."""
    with command():
        from orchestrator.study import jobs

        described = _load(site, settings)
        results = jobs.run(described, out, verify=verify, workers=workers, scheduler=scheduler, word=word)
    _show(results, as_json)


def calibrate(
    site: SitePath,
    out: Out = None,
    method: Annotated[
        str, typer.Option(metavar="auto|glm|ies|builtin", help="PEST++'s glm or ies, or SciPy.")
    ] = "auto",
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    settings: Settings = None,
    word: WordFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Fit the values that have bounds, then run with them."""
    with command():
        from orchestrator.study import jobs

        described = _load(site, settings)
        results = jobs.calibrate(described, out, method=method, workers=workers, scheduler=scheduler, word=word)
    _show(results, as_json)


def _load(site: Path, settings: list[str] | None) -> "Site":
    from orchestrator.site.keys import parse_setting
    from orchestrator.study.loading import as_site

    changes = dict(parse_setting(setting) for setting in settings or ())
    return as_site(site, changes)


def _show(results: "Results", as_json: bool) -> None:
    summary = results.summary
    if as_json:
        print_json(summary)
    else:
        print_summary(summary, results.folder)
    if any(check["verdict"] == "fail" for check in summary["checks"]):
        raise typer.Exit(CHECK_FAILED)
