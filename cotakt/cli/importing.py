"""`cotakt import`: a project plan to a scenario."""

import enum
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cotakt.cli import options
from userfiles.errors import InputError, Place, counted, suggest

if TYPE_CHECKING:
    from cotakt.importing.plans import ProjectPlan


class Mark(enum.Enum):
    POINT = "point"
    COMMA = "comma"


def import_plan(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="PSPLIB .sm, MS Project XML, or a table in CSV or xlsx.")
    ],
    out: Annotated[Path, typer.Option(metavar="SCENARIO.yaml", help="The scenario to write.", show_default=False)],
    unit: Annotated[
        str | None,
        typer.Option("--unit", metavar="UNIT", help="Of a table's or a .sm file's plain numbers. By default day."),
    ] = None,
    columns: Annotated[
        list[str] | None, typer.Option("--column", metavar="NAME=HEADING", help="A table's heading for a column.")
    ] = None,
    capacities: Annotated[
        list[str] | None, typer.Option("--capacity", metavar="RESOURCE=N", help="How many there are of a resource.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="A workbook's sheet, if several would do.")] = None,
    decimal: Annotated[Mark | None, typer.Option(case_sensitive=False, help="A table's decimal mark.")] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of a file that is not Unicode, such as cp1250.")
    ] = None,
) -> None:
    """Turn a project plan into a scenario whose one federate is "yard". What cannot be carried over is listed."""
    from cotakt.importing import read_plan
    from cotakt.scenario import load_data
    from federates.kit.units import unit_name
    from userfiles.tables import Settings
    from userfiles.yaml_writing import to_yaml

    try:
        unit = unit and unit_name(unit)
    except ValueError as error:
        raise InputError(f"--unit: {error}") from None
    settings = Settings(_spell, _pairs("--column", columns), sheet, decimal.value if decimal else None, encoding)
    plan = read_plan(file, settings, unit)
    if not plan.tasks:
        raise Place(str(file)).error("this plan has no tasks. Is it the right file?")
    _set_capacities(plan, _pairs("--capacity", capacities))
    scenario = plan.scenario(file.stem, file.name)
    load_data(scenario, str(file), plan.places())
    notes = plan.notes()
    heading = "".join(f"# {line}\n" for line in ["Not carried over, or assumed:", *notes] if notes)
    options.write_new({out: (heading + to_yaml(scenario)).encode()})
    links = sum(len(task.after) for task in plan.tasks)
    counts = (counted(len(plan.tasks), "task"), counted(links, "link"), counted(len(plan.resources), "resource"))
    print("It has {}, {} and {}, in {}s.".format(*counts, plan.unit))
    for note in notes:
        print(f"warning: {note}", file=sys.stderr)


def _spell(key: str, value: str) -> str:
    return f"--column {value}=HEADING" if key == "column" else f"--{key} {value}"


def _pairs(flag: str, given: list[str] | None) -> dict[str, str]:
    pairs = [[part.strip() for part in text.rsplit("=", 1)] for text in given or ()]
    if not all(len(pair) == 2 and all(pair) for pair in pairs):
        raise InputError(f'{flag}: write a name, "=" and a value.')
    return {pair[0]: pair[1] for pair in pairs}


def _set_capacities(plan: "ProjectPlan", capacities: dict[str, str]) -> None:
    from federates.kit.spec import number

    for name, text in capacities.items():
        if name not in plan.resources:
            raise InputError(f'--capacity: the plan has no resource "{name}". {suggest(name, plan.resources)}')
        try:
            plan.resources[name]["stock" if "stock" in plan.resources[name] else "count"] = number(text)
        except ValueError as error:
            raise InputError(f"--capacity {name}: {error}") from None
    if assumed := [name for name in plan.resources if name not in capacities and not plan.has_capacities]:
        plan.note('There are taken to be just enough for the largest task, unless "--capacity" says more, of', *assumed)
