"""`cotakt study`, `cotakt report` and `cotakt tables`."""

import re
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from cotakt.cli import options
from userfiles.errors import InputError

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a run or a study.", show_default=False)]
_MOST_FAILURES = 10


def study(
    scenario: options.ScenarioArgument,
    replications: Annotated[
        int, typer.Option(min=1, metavar="N", help="Of each point; with --precision, the first ones.")
    ] = 10,
    vary: Annotated[
        list[str] | None, typer.Option(metavar="NAME=A,B,...", help="Values of a param. May be repeated.")
    ] = None,
    settings: options.Settings = None,
    seed: options.Seed = None,
    baseline: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="The point to compare with. By default the first.")
    ] = None,
    figure: Annotated[str | None, typer.Option(metavar="FEDERATE.FIGURE", help="The figure that matters most.")] = None,
    precision: Annotated[
        str | None, typer.Option(metavar="P", help="Go on until that figure is known to within this, such as 1%.")
    ] = None,
    max_replications: Annotated[int, typer.Option(min=1, metavar="N", help="Where --precision gives up.")] = 1000,
    workers: Annotated[
        int | None, typer.Option(min=1, max=1000, metavar="N", help="By default, one for each core.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    wait: Annotated[
        float, typer.Option(min=0, metavar="SECONDS", help="How long to wait for the cluster's first worker.")
    ] = 120,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The folder to write, or to go on with.")] = None,
    no_report: options.NoReport = False,
    as_json: options.Json = False,
) -> None:
    """Run replications of a scenario, for each setting of some params, and compare them."""
    from cotakt.api import studies
    from cotakt.cli import display, progress
    from cotakt.scenario.params import parse_settings
    from cotakt.studies.folder import is_complete, new_folder
    from cotakt.studies.outcome import StudyFailed

    chosen: list[Path] = []

    def folder(name: str) -> Path:
        chosen.append(out or new_folder(name))
        return chosen[0]

    try:
        with progress.of_study() as on_progress:
            result = studies.study(
                scenario,
                replications=replications,
                vary=_varied(vary or []),
                params=parse_settings(settings or []),
                seed=seed,
                baseline=parse_settings(baseline or []),
                figure=figure,
                precision=precision,
                max_replications=max_replications,
                workers=workers,
                scheduler=scheduler,
                wait=wait,
                out=folder,
                report=not no_report,
                on_progress=on_progress,
            )
    except StudyFailed as failed:
        result = failed.study
    except KeyboardInterrupt:
        advice = f' To go on, give the same command with --out "{chosen[0]}".' if chosen else ""
        print(f"The study was interrupted.{advice}", file=sys.stderr)
        raise typer.Exit(1) from None
    for warning in result.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if as_json:
        options.print_json(result.to_json())
    else:
        display.show_study(result)
    for failure in result.failures[:_MOST_FAILURES]:
        print(f"{failure['message']}\n  To repeat it: {failure['command']}", file=sys.stderr)
    if result.failures or not is_complete(result):
        raise typer.Exit(1)


def _varied(flags: list[str]) -> dict[str, Any]:
    from userfiles.yaml_files import parse_yaml

    varied = {}
    for flag in flags:
        name, _, text = (part.strip() for part in flag.partition("="))
        if not (name and text) or name in varied:
            raise InputError(f"--vary {flag}: name each param once, with its values, as in --vary cranes=2,3,4.")
        spaced = re.sub(r"""("[^"]*"|'[^']*')|,""", lambda found: found[1] or ", ", text)
        varied[name] = parse_yaml(f"[{spaced}]", f"--vary {name}").data
    return varied


def report(folder: Folder) -> None:
    """Write the HTML report of a run or a study again."""
    from cotakt.api.folders import load
    from cotakt.reports import write_report

    print(f"Wrote {write_report(load(folder))}")


def tables(
    folder: Folder,
    out: Annotated[
        Path, typer.Option(metavar="FILE.xlsx|DIR", help="A workbook, or a folder for CSV files.", show_default=False)
    ],
) -> None:
    """Export the figures and tables of a run or a study."""
    from cotakt.api.folders import load
    from cotakt.reports.spreadsheets import export

    for path in export(load(folder), out):
        print(f"Wrote {path}")
