"""PSPLIB's single-mode files."""

import re

from cotakt.importing.other_formats import MULTI_MODE, refusal
from cotakt.importing.plans import PlanLink, PlanTask, ProjectPlan
from userfiles.errors import Place

_Rows = list[tuple[Place, list[int]]]


def read(text: str, source: str, unit: str) -> ProjectPlan:
    plan, lines = ProjectPlan(unit), text.split("\n")
    _, links = _section(lines, "PRECEDENCE RELATIONS", source)
    for place, row in links:
        if len(row) > 1 and row[1] > 1:
            raise refusal(MULTI_MODE, place)
    _, requests = _section(lines, "REQUESTS/DURATIONS", source)
    heading, amounts = _section(lines, "RESOURCEAVAILABILITIES", source)
    names = [f"{kind.upper()}{number}" for kind, number in re.findall(r"([RND])\s*(\d+)", heading, re.IGNORECASE)]
    place, available = amounts[0] if amounts else (Place(source), [])
    if len(available) != len(names):
        raise place.error(f"there are {len(available)} amounts for {len(names)} resources. Give one for each.")
    if amounts[1:]:
        raise amounts[1][0].error("amounts that change over time are not read. Keep one line of them.")
    plan.resources = {
        name: {"stock" if name[0] == "N" else "count": count} for name, count in zip(names, available, strict=True)
    }
    if doubly := [name for name in names if name[0] == "D"]:
        plan.note("The limit on the total use of doubly constrained resources is left out", *doubly)

    tasks: dict[int, PlanTask] = {}
    for place, row in links:
        if len(row) < 3 or not row[1] or len(row) != 3 + row[2] or row[0] in tasks:
            raise place.error(
                "expected a new job's number, its modes, its count of successors, and those. Mend the line."
            )
        tasks[row[0]] = PlanTask(str(row[0]), f"job {row[0]}", place)
    for place, row in links:
        for successor in row[3:]:
            if successor not in tasks:
                raise place.error(f"there is no job {successor}. Mend the number.")
            tasks[successor].after.append(PlanLink(str(row[0])))
    unread = dict(tasks)
    for place, row in requests:
        if len(row) != 3 + len(names) or unread.pop(row[0], None) is None:
            raise place.error(
                f"expected a new job's number, its mode, its duration and {len(names)} amounts. Mend the line."
            )
        task = tasks[row[0]]
        task.time = row[2]
        for name, amount in zip(names, row[3:], strict=True):
            if amount:
                (task.consumes if name[0] == "N" else task.uses)[name] = amount
    for task in unread.values():
        raise task.place.error(f"{task.name} has no line under REQUESTS/DURATIONS. Add one.")
    plan.tasks = [task for _, task in sorted(tasks.items())]
    _read_project_line(lines, source, plan)
    return plan


def _read_project_line(lines: list[str], source: str, plan: ProjectPlan) -> None:
    has_section = any(line.strip().upper().startswith("PROJECT INFORMATION") for line in lines)
    rows = _section(lines, "PROJECT INFORMATION", source)[1] if has_section else []
    for _, row in rows[1:]:
        plan.note("All jobs are taken as the first project's, so the dates of these are left out", f"project {row[0]}")
    for _, row in rows[:1]:
        if len(row) >= 5:
            plan.note(f"The project's due date ({row[3]}) and its cost of tardiness ({row[4]}) are left out")
            for task in plan.tasks:
                task.not_before = 0 if task.after else row[2]


def _section(lines: list[str], title: str, source: str) -> tuple[str, _Rows]:
    """A section's line of headings, and its rows of numbers."""
    start = next(
        (
            index
            for index, line in enumerate(lines)
            if re.sub(r"\s", "", line).upper().startswith(title.replace(" ", ""))
        ),
        None,
    )
    if start is None:
        raise Place(source).error(f'there is no section "{title}". Is this a whole PSPLIB file?')
    heading, rows = "", _Rows()
    for number, line in enumerate(lines[start + 1 :], start + 2):
        words = line.split()
        if line.lstrip().startswith("*"):
            break
        if words and all(re.fullmatch("[0-9]{1,9}", word) for word in words):
            rows.append((Place(source, number), [int(word) for word in words]))
        elif line.strip(" \t-") and (heading or rows):
            raise Place(source, number).error(
                f'expected whole numbers, and found "{line.strip()[:60]}". Mend the line.'
            )
        elif line.strip(" \t-"):
            heading = line
    return heading, rows
