"""The report's schedule, from the engine's table of tasks: when each ran, and what it waited for just before."""

from collections.abc import Iterable, Iterator

from federates.kit.sections import Bar, Recording, Row, Schedule, Section

MOST_TASKS = 5000
_CAUSES = ("approval", "material", "crane", "team", "transporter", "space", "resource")


def _charts(run: Recording) -> Iterator[Schedule]:
    for federate, figures in run.kpis.items():
        if any(name.endswith(("critical_path", ".least_lead_time")) for name in figures):
            schedule = _schedule(federate, (row for row in run.rows("tasks") if row["federate"] == federate), run.end)
            if schedule.work:
                yield schedule


def _schedule(title: str, rows: Iterable[Row], end: float) -> Schedule:
    """A lane for each hoist, or each order, or else each task."""
    tasks: list[Row] = []
    hoists: dict[str, Row] = {}
    count = 0
    for row in (row for row in rows if row["start"]):
        if row["kind"] == "hoist" and len(hoists) < MOST_TASKS:
            hoists[row["path"]] = row
        elif row["kind"] in ("work", "task"):
            count += 1
            tasks += [row] * (count <= MOST_TASKS)
    lanes = {id(row): _lane(row, hoists) for row in tasks}
    has_stages = set(lanes.values())
    work: list[Bar] = []
    waits: dict[str, list[Bar]] = {cause: [] for cause in _CAUSES}
    for row in [*hoists.values(), *tasks]:
        lane, start = lanes.get(id(row), row["task"]), float(row["start"])
        if id(row) in lanes or lane not in has_stages:
            work.append(Bar(lane, start, float(row["finish"] or end) - start, row["task"]))
        waited = {cause: float(row.get(f"waited_{cause}") or 0) for cause in _CAUSES}
        for cause, time in reversed(waited.items()):
            if time:
                start -= time
                waits[cause].append(Bar(lane, start, time, row["task"]))
    return Schedule(title + f": the first {MOST_TASKS:,} of {count:,} tasks" * (count > MOST_TASKS), work, waits)


def _lane(row: Row, hoists: dict[str, Row]) -> str:
    if row["kind"] == "task":
        return row["order"]
    path = row["path"]
    while path and path not in hoists:
        path = path.rpartition("/")[0]
    return hoists[path]["task"] if path else row["task"]


SCHEDULE = Section(
    "Schedule",
    "Before each task's work stands its waiting, summed by cause. Nights and weekends do not count. "
    "Drag to zoom in, and double-click to zoom out.",
    _charts,
    is_wide=True,
)
