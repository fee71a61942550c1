"""The few lines that end a run."""

import textwrap
from pathlib import Path
from typing import Any

import typer

from orchestrator.runtime.folders import was_written

_LINE_WIDTH = 110
_VERDICTS = ("pass", "warn", "fail", "not_applicable")
_MOST_CONCERNS = 3
_MOST_CHECKS = 3  # of those that only warn
_COLOURS = {"fail": "red", "serious": "yellow"}


def print_summary(summary: dict[str, Any], folder: Path) -> None:
    typer.echo()
    for answer in summary["brief"]:
        typer.echo(_wrapped(answer))
    trust = summary["trust"]
    typer.secho(f"\n{trust['text']}", bold=True, fg=_COLOURS.get(trust["level"]))
    grave = [each for each in trust["concerns"] if each["level"] in ("serious", "warn")]
    for concern in grave[:_MOST_CONCERNS]:
        typer.echo(_wrapped(concern["text"], "- "))
    if len(grave) > _MOST_CONCERNS:
        typer.echo(f"- and {len(grave) - _MOST_CONCERNS} more in the report.")
    _print_checks(summary["checks"])
    if count := len(summary["repairs"]):
        noun = "repairs or assumptions" if count > 1 else "repair or assumption"
        typer.echo(f"The report lists {count} {noun} in its notes for the modeller.")
    word_file = folder / "report.docx"
    typer.echo(f"\nReport: {folder / 'report.html'}" + f"\nFor Word: {word_file}" * was_written(folder, word_file.name))


def _print_checks(checks: list[dict[str, Any]]) -> None:
    """How many have each verdict, and the first of each kind that fails or warns."""
    verdicts = [check["verdict"] for check in checks]
    counts = [f"{verdicts.count(verdict)} {verdict.replace('_', ' ')}" for verdict in _VERDICTS]
    typer.echo(f"\nChecks: {', '.join(counts)}.")
    kinds: dict[str, dict[str, dict]] = {"fail": {}, "warn": {}}
    for check in checks:
        kinds.get(check["verdict"], {}).setdefault(check["id"], check)
    shown = [*kinds["fail"].values(), *list(kinds["warn"].values())[:_MOST_CHECKS]]
    for check in shown:
        typer.echo(_wrapped(f"{check['verdict']}: {check['name']}{_figures(check)}. {check['note']}", "- "))
    if more := verdicts.count("fail") + verdicts.count("warn") - len(shown):
        typer.echo(f"- and {more} more in the report.")


def _figures(check: dict[str, Any]) -> str:
    if check["model"] is None:
        return ""
    expected = "for" if check["tolerance"] else "for at most"
    return f" ({check['model']:.4g} {check['unit']}".rstrip() + f", {expected} {check['expected']:.4g})"


def _wrapped(text: str, bullet: str = "") -> str:
    plain = text.replace("\u202f", " ")  # the narrow space between thousands
    return textwrap.fill(plain, _LINE_WIDTH, initial_indent=bullet, subsequent_indent="  ")
