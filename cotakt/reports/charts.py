"""Charts, as the data that plotly.js draws."""

import html
import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from cotakt.reports.clock import Clock
from cotakt.reports.series import Series
from cotakt.results import wording
from cotakt.studies.comparisons import Comparison
from federates.kit.sections import Bar, Schedule

Chart = dict[str, Any]
BLUE, ORANGE, RED, GREY = "#2563a8", "#e08a1e", "#c2413b", "#9aa5b1"
COLOURS = [BLUE, ORANGE, "#3c9a6b", RED, "#7c5cb0", "#1f9fb5", "#8c6d4f", "#d268a3"]
_MOST_NAMED_LANES = 60
_JOINED_SLICES = 3
"""The slider's slices are so short that their means would zigzag with each load."""
_FEW = set(range(5))
"""An axis of these counts would have ticks at halves."""
_FAR_ABOVE = 8
_STATE_NAMES = {"setup": "set-up"}


class DrawnSection(NamedTuple):
    title: str
    note: str
    charts: list[Chart]
    is_wide: bool = False


def text(words: str) -> str:
    """Plotly reads tags in its labels, and fields in its templates."""
    return html.escape(words, quote=False).replace("%{", "%&#123;")


def compact(value: float, digits: int = 12) -> float:
    """A number that takes little room in the page."""
    rounded = float(f"{value:.{digits}g}")
    return int(rounded) if rounded.is_integer() and abs(rounded) < 1e15 else rounded


def chart(title: str, traces: list[dict[str, Any]], height: int = 230, **layout: Any) -> Chart:
    """The title stands outside the picture, as plain text."""
    return {"title": title, "data": traces, "layout": {"height": height, "showlegend": len(traces) > 1} | layout}


def levels(title: str, series: Mapping[str, Series], clock: Clock, limit: float | None = None, unit: str = "") -> Chart:
    """If one line is dense, all are drawn as means, or they could not be compared."""
    is_dense = any(own.is_dense for own in series.values())
    lines: list[dict[str, Any]] = []
    bands: list[dict[str, Any]] = []
    for (name, own), colour in zip(series.items(), itertools.cycle(COLOURS), strict=False):
        line, *band = _mean_and_band(own, clock, colour, len(series)) if is_dense else [_steps(own, clock, colour)]
        lines.append(line | {"name": text(name), "mode": "lines", "legendgroup": text(name)})
        bands += [each | {"legendgroup": text(name)} for each in band]
    values = {value for trace in bands or lines for value in trace["y"]}
    yaxis = {"rangemode": "tozero", "title": {"text": text(unit)}} | ({"dtick": 1} if values <= _FEW else {})
    layout = {"xaxis": clock.axis(), "yaxis": yaxis} | _limit(limit, max(values, default=0))
    return chart(title, [*bands, *lines], 230, showlegend=len(lines) > 1, **layout)


def _limit(limit: float | None, peak: float) -> dict[str, Any]:
    """One that is far above the levels would press them flat, so it is given in words."""
    if not limit:
        return {}
    if limit > _FAR_ABOVE * peak > 0:
        place = {"xref": "paper", "yref": "paper", "x": 1, "y": 1, "yanchor": "bottom", "showarrow": False}
        words = {"text": f"far below the limit of {wording.amount(compact(limit))}", "font": {"color": RED}}
        return {"annotations": [place | words], "margin": {"t": 20}}
    dashes = {"dash": "dot", "width": 1, "color": RED}
    return {"shapes": [{"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": limit, "y1": limit, "line": dashes}]}


def _steps(series: Series, clock: Clock, colour: str) -> dict[str, Any]:
    points = [point for point in series.steps() if math.isfinite(point[1])] or [(0, 0)]
    points.append((clock.end, points[-1][1]))
    trace = {
        "x": [clock.at(time) for time, _ in points],
        "y": [compact(value) for _, value in points],
        "line": {"shape": "hv", "width": 1.4, "color": colour},
    }
    if clock.shifts:
        return trace | _hover([f"{clock.words(time)}: {wording.amount(compact(value))}" for time, value in points])
    return trace


def _mean_and_band(series: Series, clock: Clock, colour: str, count: int) -> list[dict[str, Any]]:
    """The band is the lighter, the greater the `count` of those that overlap."""
    slices = series.slices(_JOINED_SLICES)
    edges = slices.edges
    known = [number for number, mean in enumerate(slices.means) if not math.isnan(mean)]
    # The first and the last point stand at the ends of the axis, and not in the middle of their slices.
    places = [0, *((edges[1:-2] + edges[2:-1]) / 2).tolist(), float(edges[-1])]
    middles = [clock.at_position(places[number]) for number in known]
    means, lows, highs = ([compact(value, 6) for value in each[known].tolist()] for each in slices[1:])
    since = map(clock.words, clock.times(edges[known]).tolist())
    texts = [
        f"From {when}<br>mean {wording.number(mean)}, least {wording.number(low)}, most {wording.number(high)}"
        for when, mean, low, high in zip(since, means, lows, highs, strict=True)
    ]
    line = {"x": middles, "y": means, "line": {"width": 1.5, "color": colour}} | _hover(texts)
    light = f"{colour}{max(8, 48 // count):02x}"
    shade = {"fill": "toself", "fillcolor": light, "mode": "none", "hoverinfo": "skip", "showlegend": False}
    return [line, {"x": middles + middles[::-1], "y": highs + lows[::-1]} | shade]


def _hover(texts: list[str]) -> dict[str, Any]:
    return {"hovertext": texts, "hoverinfo": "text"}


def notes_on(drawn: list[Chart]) -> Iterator[str]:
    """What a reader has to know of how these charts are drawn."""
    if any("fill" in trace for each in drawn for trace in each["data"]):
        yield "Where a level changes too often to draw, the line is its mean, in a band from its least to its most."
    if any("tickvals" in each["layout"]["xaxis"] for each in drawn):
        yield "Nights, breaks and days off are left out of the time axis, though an average in a title counts them."


def shares(title: str, rows: Mapping[str, Mapping[str, float]], colours: Mapping[str, str]) -> Chart:
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": _STATE_NAMES.get(state, state),
            "y": list(map(text, rows)),
            "x": [round(100 * row.get(state, 0), 2) for row in rows.values()],
            "marker": {"color": colour},
            "hovertemplate": "%{y}: %{x:.1f} %",
        }
        for state, colour in colours.items()
        if any(row.get(state) for row in rows.values())
    ]
    axes = {
        "xaxis": {"range": [0, 100], "title": {"text": "% of shift time"}},
        "yaxis": {"autorange": "reversed", "type": "category"},
    }
    return chart(title, traces, 100 + 22 * len(rows), barmode="stack", showlegend=True, **axes)


def schedule(bars: Schedule, clock: Clock) -> Chart:
    """Lanes stand in the order in which their work starts, and the axis ends with the work."""
    waits = bars.waits or {}
    starts = [*sorted(bars.work, key=lambda bar: bar.start), *(bar for own in waits.values() for bar in own)]
    lanes = list(dict.fromkeys(bar.lane for bar in starts))
    clock = replace(clock, end=max((bar.start + bar.length for bar in bars.work), default=clock.end))
    colours = itertools.cycle([*COLOURS[1:], GREY])
    kinds = [(f"waits for {cause}", own, next(colours), 0.75) for cause, own in waits.items()]
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": text(name),
            "y": [text(bar.lane) for bar in own],
            "base": [clock.at(bar.start) for bar in own],
            "x": [clock.along(bar.length) for bar in own],
            "hovertext": [text(bar.text) + _dates(bar, clock) * (own is bars.work) for bar in own],
            "hoverinfo": "text+name",
            "marker": {"color": colour, "line": {"width": 0}, "opacity": opacity},
        }
        for name, own, colour, opacity in (*kinds, ("work", bars.work, BLUE, 1))
        if own
    ]
    yaxis = {"type": "category", "categoryarray": list(map(text, lanes)), "autorange": "reversed", "showgrid": False}
    height, gap = (min(900, 120 + 18 * len(lanes)), 0.25) if len(lanes) <= _MOST_NAMED_LANES else (680, 0)
    return chart(bars.title, traces, height, barmode="overlay", bargap=gap, xaxis=clock.axis(), yaxis=yaxis)


def _dates(bar: Bar, clock: Clock) -> str:
    """For work only: the bar of a wait may be a sum of several."""
    return f"<br>{clock.words(bar.start)} to {clock.words(bar.start + bar.length)}" if clock.start else ""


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
