"""Charts, as the data that plotly.js draws."""

import html
import itertools
from collections.abc import Mapping
from typing import Any, NamedTuple

from cotakt.results import wording
from cotakt.studies.comparisons import Comparison
from federates.kit.graphs import ranks
from federates.kit.sections import Schedule
from federates.kit.thinning import Points
from federates.kit.units import SECONDS_IN

Chart = dict[str, Any]
BLUE, ORANGE, RED, GREY = "#2563a8", "#e08a1e", "#c2413b", "#9aa5b1"
COLOURS = [BLUE, ORANGE, "#3c9a6b", RED, "#7c5cb0", "#1f9fb5", "#8c6d4f", "#d268a3"]
_MOST_NAMED_LANES = 60


class DrawnSection(NamedTuple):
    title: str
    note: str
    charts: list[Chart]
    is_wide: bool = False


def text(words: str) -> str:
    """Plotly reads tags in its labels, and fields in its templates."""
    return html.escape(words, quote=False).replace("%{", "%&#123;")


class Clock(NamedTuple):
    """The time axis of a run."""

    end: float
    factor: float
    unit: str

    @classmethod
    def of(cls, end: float, unit: str) -> "Clock":
        shown = wording.unit_for(end, unit)
        shown = min(shown, unit, key=SECONDS_IN.__getitem__) if unit == "hour" and end < 2000 else shown
        return cls(end, SECONDS_IN[unit] / SECONDS_IN[shown], shown)

    def at(self, time: float) -> float:
        return float(f"{time * self.factor:.7g}")

    def axis(self) -> dict[str, Any]:
        return {"title": {"text": f"{self.unit}s"}, "range": [0, self.at(self.end)]}


def chart(title: str, traces: list[dict[str, Any]], height: int = 230, **layout: Any) -> Chart:
    """The title stands outside the picture, as plain text."""
    return {"title": title, "data": traces, "layout": {"height": height, "showlegend": len(traces) > 1} | layout}


def levels(title: str, series: Mapping[str, Points], clock: Clock, limit: float | None = None, unit: str = "") -> Chart:
    traces = []
    for (name, points), colour in zip(series.items(), COLOURS * len(series), strict=False):
        times, values = zip(*points, strict=True) if points else ((0,), (0,))
        line = {"shape": "hv", "width": 1.4, "color": colour}
        traces.append(
            {
                "name": text(name),
                "x": [*map(clock.at, (*times, clock.end))],
                "y": [*values, values[-1]],
                "mode": "lines",
                "line": line,
            }
        )
    dashes = {"dash": "dot", "width": 1, "color": RED}
    shapes = (
        [{"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": limit, "y1": limit, "line": dashes}] if limit else []
    )
    return chart(
        title, traces, xaxis=clock.axis(), yaxis={"rangemode": "tozero", "title": {"text": text(unit)}}, shapes=shapes
    )


def shares(title: str, rows: Mapping[str, Mapping[str, float]], colours: Mapping[str, str]) -> Chart:
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": state.replace("_", " "),
            "y": list(map(text, rows)),
            "x": [round(100 * row.get(state, 0), 2) for row in rows.values()],
            "marker": {"color": colour},
        }
        for state, colour in colours.items()
        if any(row.get(state) for row in rows.values())
    ]
    axes = {
        "xaxis": {"range": [0, 100], "title": {"text": "% of time"}},
        "yaxis": {"autorange": "reversed", "type": "category"},
    }
    return chart(title, traces, 110 + 24 * len(rows), barmode="stack", **axes)


def schedule(bars: Schedule, clock: Clock) -> Chart:
    """Lanes stand in the order in which their work starts, and the axis ends with the work."""
    waits = bars.waits or {}
    starts = [*sorted(bars.work, key=lambda bar: bar.start), *(bar for own in waits.values() for bar in own)]
    lanes = list(dict.fromkeys(bar.lane for bar in starts))
    clock = clock._replace(end=max((bar.start + bar.length for bar in bars.work), default=clock.end))
    colours = itertools.cycle(COLOURS[1:])
    kinds = [(f"waits for {cause}", own, next(colours), 0.75) for cause, own in waits.items()]
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": text(name),
            "y": [text(bar.lane) for bar in own],
            "base": [clock.at(bar.start) for bar in own],
            "x": [clock.at(bar.length) for bar in own],
            "hovertext": [text(bar.text) for bar in own],
            "hoverinfo": "text+name",
            "marker": {"color": colour, "line": {"width": 0}, "opacity": opacity},
        }
        for name, own, colour, opacity in (*kinds, ("work", bars.work, BLUE, 1))
        if own
    ]
    yaxis = {"type": "category", "categoryarray": list(map(text, lanes)), "autorange": "reversed", "showgrid": False}
    height, gap = min(900, 120 + 18 * len(lanes)), 0.25 * (len(lanes) <= _MOST_NAMED_LANES)
    return chart(bars.title, traces, height, barmode="overlay", bargap=gap, xaxis=clock.axis(), yaxis=yaxis)


def intervals(comparison: Comparison, varied: list[str]) -> Chart:
    rows = comparison.rows
    names = [text(row.point.partition("=")[2] if len(varied) == 1 else row.point) for row in rows]
    trace = {
        "x": names,
        "y": [row.mean for row in rows],
        "mode": "markers",
        "marker": {"size": 10, "color": [GREY if row.verdict == "baseline" else BLUE for row in rows]},
        "error_y": {"array": [row.half_width or 0 for row in rows], "color": BLUE, "thickness": 1.5, "width": 6},
    }
    xaxis = {"type": "category", "title": {"text": text(varied[0]) if len(varied) == 1 else ""}}
    return chart("", [trace], 280, xaxis=xaxis, yaxis={"title": {"text": text(comparison.unit)}})


def federation(names: list[str], links: Mapping[tuple[str, str], list[str]], shared: Mapping[str, list[str]]) -> Chart:
    """`shared` has the users of each resource."""
    ranked = ranks(names, links)
    columns: dict[int, list[str]] = {rank: [] for rank in set(ranked.values())}
    for name in names:
        columns[ranked[name]].append(name)
    # Every other column is set off a little, so that a long arrow does not run through the nodes between.
    places = {
        name: (rank, (len(column) - 1) / 2 - row + 0.3 * (rank % 2) * (len(columns) > 3))
        for rank, column in columns.items()
        for row, name in enumerate(column)
    }
    style = {
        "axref": "x",
        "ayref": "y",
        "text": "",
        "arrowhead": 2,
        "arrowcolor": GREY,
        "standoff": 14,
        "startstandoff": 14,
    }
    arrows = [
        style
        | {
            "ax": places[origin][0],
            "ay": places[origin][1],
            "x": places[to][0],
            "y": places[to][1],
            "arrowwidth": min(3, 1.2 + 0.3 * len(buffers)),
        }
        for (origin, to), buffers in links.items()
    ]
    # Curved, so that they do not hide an arrow between the same two.
    bows = [
        {
            "type": "path",
            "path": f"M{x0},{y0} Q{(x0 + x1) / 2 + 0.3 * (x0 == x1)},{(y0 + y1) / 2 + 0.5 * (x0 != x1)} {x1},{y1}",
            "line": {"dash": "dot", "width": 1.5, "color": ORANGE},
            "layer": "below",
        }
        for users in shared.values()
        for (x0, y0), (x1, y1) in itertools.pairwise(sorted(places[user] for user in users))
    ]
    lines: dict[str, list[str]] = {name: [] for name in places}
    for (origin, to), buffers in links.items():
        lines[origin] += [text(f"{each} \u2192 {to}") for each in buffers]
    for resource, users in shared.items():
        for user in users:
            lines[user].append(text(f"uses {resource}"))
    fills = ["<br>".join(each) for each in lines.values()]
    nodes = {
        "x": [x for x, _ in places.values()],
        "y": [y for _, y in places.values()],
        "text": list(map(text, places)),
    }
    marks = {
        "mode": "markers+text",
        "textposition": "bottom center",
        "marker": {"size": 22, "color": BLUE, "symbol": "square"},
    }
    tallest = max(map(len, columns.values()))
    xaxis = {"visible": False, "range": [-0.5, len(columns) - 0.5]}
    yaxis = {"visible": False, "range": [-tallest / 2 - 0.1, tallest / 2 + 0.2]}
    trace = nodes | marks | {"hovertext": fills, "hoverinfo": "text"}
    return chart("", [trace], min(900, 70 + 70 * tallest), annotations=arrows, shapes=bows, xaxis=xaxis, yaxis=yaxis)
