"""The commands that list, copy and check files."""

from pathlib import Path
from typing import Annotated, Any

import typer

from cotakt import examples as bundle
from cotakt.cli import options


def examples() -> None:
    """List the bundled examples."""
    from userfiles.yaml_files import read_yaml

    paths = bundle.bundled()
    for name, path in paths.items():
        print(f"{name:{max(map(len, paths))}}  {read_yaml(path).data['description']}")


def init(
    example: Annotated[str, typer.Argument(metavar="EXAMPLE", show_default=False)],
    folder: Annotated[Path, typer.Argument(metavar="DIR", show_default=False)],
) -> None:
    """Copy a bundled example into a folder, to edit."""
    for copy in bundle.copy_out(example, folder):
        print(f"Wrote {copy}")
    print(f'Run it with: cotakt run "{folder / bundle.SCENARIO_FILE}"')


def check(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A scenario or a FOM.", show_default=False)],
    settings: options.Settings = None,
    as_json: options.Json = False,
) -> None:
    """Say what a file holds, or what is wrong with it."""
    from fom.fed import looks_like_fed
    from userfiles.text import read_text

    path = bundle.locate(file)
    if path.suffix.lower() == ".fed" or looks_like_fed(read_text(path)):
        facts, lines = _check_fom(path)
    else:
        facts, lines = _check_scenario(path, settings or [])
    if as_json:
        options.print_json(facts)
    else:
        print(f"{file}: {lines[0]}", *lines[1:], sep="\n  ")


def _check_fom(path: Path) -> tuple[dict[str, Any], list[str]]:
    from fom import read_fom

    model = read_fom(path)
    counts = model.counts()
    summary = ", ".join(f"{count} {name.replace('_', ' ')}" for name, count in counts.items())
    classes = [f"{cls.name}: {', '.join(cls.declared)}".removesuffix(": ") for cls in model]
    return {"kind": "fom"} | counts, [f"a FOM with {summary}.", *classes]


def _check_scenario(path: Path, settings: list[str]) -> tuple[dict[str, Any], list[str]]:
    from cotakt.results import json_safe
    from cotakt.scenario import load
    from cotakt.scenario.params import parse_settings
    from rti.stamps import show, to_time

    scenario = load(path, params=parse_settings(settings))
    plan = scenario.plan
    facts = {
        "kind": "scenario",
        "name": scenario.name,
        "time_unit": plan.unit,
        "until": to_time(plan.until),
        "params": json_safe(scenario.params),
        "federates": list(plan.members),
        "buffers": scenario.logical_buffers,
    }
    return facts, [
        f'the scenario "{scenario.name}", which runs for {show(plan.until)} {plan.unit}s. Nothing is wrong.',
        *(f"federate {name}" for name in plan.members),
        *(f"buffer {name}: {plan.buffers[name].terms()}" for name in scenario.logical_buffers),
        *(f"param {name} = {value}" for name, value in scenario.params.items()),
    ]
