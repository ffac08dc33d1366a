"""One figure across a study's points, in units for people: for the terminal and for the report."""

import math
from typing import NamedTuple

from cotakt.results import wording
from cotakt.studies.intervals import Interval
from cotakt.studies.outcome import Study

_MOST_FIGURES = 12


class Row(NamedTuple):
    point: str
    mean: float
    half_width: float | None
    n: int
    value: str
    difference: str
    verdict: str


class Comparison(NamedTuple):
    title: str
    unit: str
    rows: list[Row]
    meaning: str


def compare(study: Study, federate: str, name: str) -> Comparison:
    found = [(point, interval) for point in study.points if (interval := point.kpis.get(federate, {}).get(name))]
    typical = max(abs(interval.mean) for _, interval in found)
    figure = study.legend.figure(federate, name)
    factor, unit = wording.scale(figure, typical, study.time_unit, study.rate_unit)
    dust = 1e-9 * min(1, typical * factor or 1)

    def text(interval: Interval, *, signed: bool = False) -> str:
        mean, width, sign = interval.mean * factor, interval.half_width * factor, "+" * (signed and interval.mean > 0)
        if not dust < width < math.inf:
            return sign + wording.number(mean)
        # Digits beyond the second of the half-width say nothing.
        digits = max(0, 1 - math.floor(math.log10(width)))
        return f"{sign}{mean:,.{digits}f} \u00b1 {width:,.{digits}f}"

    rows = []
    for point, interval in found:
        difference, verdict = point.differences.get(federate, {}).get(name), ""
        if point is study.points[study.baseline] and len(study.points) > 1:
            verdict = "baseline"
        elif difference and difference.n > 1:
            direction = "higher" if difference.mean > 0 else "lower"
            verdict = (
                direction
                if difference.excludes_zero
                else "no clear difference"
                if difference.half_width
                else "the same"
            )
        width = interval.half_width * factor if interval.n > 1 else None
        change = text(difference, signed=True) if difference else ""
        rows.append(Row(study.label(point), interval.mean * factor, width, interval.n, text(interval), change, verdict))
    return Comparison(
        f"{figure.label} of {federate}",
        f"per {study.rate_unit}" if unit[:1] == "/" else unit.strip(),
        rows,
        figure.meaning,
    )


def comparisons(study: Study) -> list[Comparison]:
    """The study's own figure, and then the other headline figures that are not the same everywhere."""
    means: dict[tuple[str, str], set[float | None]] = {}
    for point in study.points:
        for federate, own in point.kpis.items():
            for name, interval in own.items():
                means.setdefault((federate, name), set()).update((interval.mean, interval.high))
    first = [(study.figure[0], study.figure[1])] if study.figure else []
    varying = (key for key in means if len(means[key]) > 1 and study.legend.figure(*key).headline)
    others = sorted(varying, key=lambda key: key[:1] != tuple(study.figure[:1]))
    return [compare(study, *key) for key in list(dict.fromkeys([*first, *others]))[:_MOST_FIGURES]]


def answer(comparison: Comparison) -> str:
    rows, title = comparison.rows, comparison.title[0].upper() + comparison.title[1:]
    unit = f" {comparison.unit}".rstrip()
    base = next((row for row in rows if row.verdict == "baseline"), None)
    if base is None:
        return f"{title} is {rows[0].value}{unit}" + (f" with {rows[0].point}." if "=" in rows[0].point else ".")
    opening = f"{title} is {base.value}{unit} with {base.point}."
    clear = [row for row in rows if row.verdict in ("higher", "lower")]
    if base.n < 2:
        return f"{opening} One replication cannot tell whether other points differ."
    if not clear:
        return f"{opening} No other point clearly differs."
    most = max(clear, key=lambda row: abs(row.mean - base.mean))
    return f"{opening} The largest clear change is {most.difference}{unit}, with {most.point}."
