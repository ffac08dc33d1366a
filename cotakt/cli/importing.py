"""`cotakt import`: a project plan to a scenario."""

import enum
import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cotakt.cli import options
from federates.kit.sums import add_up
from userfiles.errors import InputError, Place, counted, suggest

if TYPE_CHECKING:
    from cotakt.importing.plans import ProjectPlan


class Mark(enum.Enum):
    POINT = "point"
    COMMA = "comma"


class Order(enum.Enum):
    DAY_FIRST = "day-first"
    MONTH_FIRST = "month-first"


_MOST_NAMED = 6
_MOST_DIFFERENCES = 12


def import_plan(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="MS Project XML, a table in CSV or xlsx, PSPLIB .sm or Patterson .rcp."),
    ],
    out: Annotated[Path, typer.Option(metavar="SCENARIO.yaml", help="The scenario to write.", show_default=False)],
    unit: Annotated[
        str | None,
        typer.Option("--unit", metavar="UNIT", help="Of a table's or a benchmark's plain numbers. By default day."),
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
    dates: Annotated[
        Order | None, typer.Option(case_sensitive=False, help="How a table writes dates, if they leave it open.")
    ] = None,
    clear_levelling: Annotated[
        bool, typer.Option("--clear-levelling", help="Leave out the delays by which MS Project levelled resources.")
    ] = False,
) -> None:
    """Turn a project plan into a scenario whose one federate is "yard".

    What cannot be carried over is listed, and each task is compared with its dates in the file.
    """
    from cotakt.importing import read_plan
    from cotakt.importing.checking import check_dates, prevent_deadlock
    from cotakt.importing.writing import Draft
    from federates.kit.units import unit_name
    from userfiles.tables import Settings
    from userfiles.yaml_writing import to_yaml

    try:
        unit = unit and unit_name(unit)
    except ValueError as error:
        raise InputError(f"--unit: {error}") from None
    settings = Settings(_spell, _pairs("--column", columns), sheet, decimal.value if decimal else None, encoding)
    is_day_first = dates == Order.DAY_FIRST if dates else None
    plan = read_plan(file, settings, unit, is_day_first=is_day_first, keeps_levelling=not clear_levelling)
    if not plan.tasks:
        raise Place(str(file)).error("this plan has no tasks. Is it the right file?")
    _set_capacities(plan, _pairs("--capacity", capacities))
    draft = Draft(plan, file.stem, file.name)
    draft.check(str(file))
    prevent_deadlock(draft, str(file))
    check = check_dates(draft, str(file))
    notes = plan.notes()
    heading = [
        *(["Not carried over, or assumed:", *notes] if notes else []),
        *(check.lines() if check.compared else []),
    ]
    options.write_new({out: (_comment(heading) + to_yaml(draft.data)).encode()})
    tasks = [task for task in plan.tasks if not task.is_piece]
    links = add_up(len(task.after) for task in tasks)
    counts = (counted(len(tasks), "task"), counted(links, "link"), counted(len(plan.resources), "resource"))
    print("It has {}, {} and {}, in {}s.".format(*counts, plan.unit), flush=True)
    for note in plan.notes(_MOST_NAMED):
        print(f"warning: {_one_line(note)}", file=sys.stderr, flush=True)
    for line in check.lines(_MOST_DIFFERENCES):
        print(_one_line(line))


def _one_line(text: str) -> str:
    """A name in a plan may hold anything, and must neither end a comment nor drive the terminal."""
    return "".join(char if char.isprintable() else " " for char in text)


def _comment(lines: list[str]) -> str:
    wrapped = (textwrap.wrap(_one_line(line), 118, subsequent_indent="    ", break_on_hyphens=False) for line in lines)
    return "".join(f"# {part}\n" for parts in wrapped for part in parts)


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
