"""When each task ran, and what it waited for just before."""

from collections.abc import Iterable
from typing import Any

from cotakt.reports.charts import BLUE, COLOURS, Chart, Clock, chart, text

MOST_TASKS = 5000
_MOST_NAMED = 60
_WORK = "work"
_CAUSES = ("approval", "material", "crane", "team", "transporter", "space", "resource")


def gantt(title: str, rows: Iterable[dict[str, Any]], clock: Clock) -> Chart | None:
    """A line for each hoist, or each order, or else each task. `rows` are those of one federate."""
    tasks: list[dict[str, Any]] = []
    hoists: dict[str, dict[str, Any]] = {}
    count = 0
    for row in (row for row in rows if row["start"]):
        if row["kind"] == "hoist" and len(hoists) < MOST_TASKS:
            hoists[row["path"]] = row
        elif row["kind"] in ("work", "task"):
            count += 1
            tasks += [row] * (count <= MOST_TASKS)
    lanes = {id(row): _lane(row, hoists) for row in tasks}
    has_stages = set(lanes.values())
    bars: dict[str, list[tuple[str, float, float, str]]] = {name: [] for name in (*_CAUSES, _WORK)}
    for row in [*hoists.values(), *tasks]:
        lane, start = lanes.get(id(row), row["task"]), float(row["start"])
        if id(row) in lanes or lane not in has_stages:
            bars[_WORK].append((lane, start, float(row["finish"] or clock.end) - start, row["task"]))
        for cause in reversed(_CAUSES):
            if waited := float(row.get(f"waited_{cause}") or 0):
                start -= waited
                bars[cause].append((lane, start, waited, row["task"]))
    if not bars[_WORK]:
        return None
    order = list(dict.fromkeys(lane for lane, *_ in sorted(bars[_WORK], key=lambda bar: bar[1])))
    clock = clock._replace(end=max(start + length for _, start, length, _ in bars[_WORK]))
    colours = dict(zip(_CAUSES, COLOURS[1:], strict=True)) | {_WORK: BLUE}
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": name if name == _WORK else f"waits for {name}",
            "y": [text(bar[0]) for bar in own],
            "base": [clock.at(bar[1]) for bar in own],
            "x": [clock.at(bar[2]) for bar in own],
            "hovertext": [text(bar[3]) for bar in own],
            "hoverinfo": "text+name",
            "marker": {"color": colours[name], "line": {"width": 0}, "opacity": 1 if name == _WORK else 0.75},
        }
        for name, own in bars.items()
        if own
    ]
    yaxis = {"type": "category", "categoryarray": list(map(text, order)), "autorange": "reversed", "showgrid": False}
    title += f": the first {MOST_TASKS:,} of {count:,} tasks" * (count > MOST_TASKS)
    gap = 0.25 * (len(order) <= _MOST_NAMED)
    return chart(
        title, traces, min(900, 120 + 18 * len(order)), barmode="overlay", bargap=gap, xaxis=clock.axis(), yaxis=yaxis
    )


def _lane(row: dict[str, Any], hoists: dict[str, dict[str, Any]]) -> str:
    if row["kind"] == "task":
        return str(row["order"])
    path = row["path"]
    while path and path not in hoists:
        path = path.rpartition("/")[0]
    return str(hoists[path]["task"] if path else row["task"])
