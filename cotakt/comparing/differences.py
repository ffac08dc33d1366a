"""The first place in which two runs part: in what was seen, in a failure, in their ends, or in a figure."""

import math
from typing import Literal, NamedTuple

from cotakt.comparing.describing import without_addresses
from cotakt.comparing.runs import Seen
from cotakt.comparing.trace import Sight, first_mismatch
from cotakt.results.result import Failure
from rti.protocol.stamps import show_time, to_time

_SHOWN = 200
Figures = dict[str, dict[str, float]]
DifferingFigures = dict[str, dict[str, tuple[float | None, float | None]]]


class Parting(NamedTuple):
    kind: Literal["event", "failure", "end", "figure"]
    time: float
    federate: str | None
    what: str
    one: str
    other: str
    since: float
    """When the process in question last acted before."""


def first_parting(one: Seen, other: Seen, last_time: float = math.inf) -> Parting | None:
    """Up to and including `last_time`."""
    before = dict.fromkeys(one.times, math.nextafter(last_time, math.inf))
    failures = [(_time_of(run, run.error), run.error) for run in (one, other) if run.error]
    for run in (one, other):
        if run.error and not run.is_deadlocked:
            # The others may not have got as far as the one that failed.
            before = {name: min(time, run.times[name], _time_of(run, run.error)) for name, time in before.items()}
    figures = differing_figures(one, other)
    if (one.was_stopped or other.was_stopped) and not figures and one.counts["records"] == other.counts["records"]:
        # How much of the last instant is carried out depends on the order within it.
        before = {name: min(time, max(one.times[name], other.times[name])) for name, time in before.items()}
    if found := first_mismatch(one.trace, other.trace, before):
        texts = _excerpts(_told(found.one, found.time), _told(found.other, found.time))
        return Parting("event", found.time, found.federate, found.what, *texts, found.acted_at)
    if failures := [failure for failure in failures if failure[0] <= last_time]:
        time, error = min(failures, key=lambda failure: failure[0])
        what = "both runs fail" if one.error and other.error else "one run fails"
        return Parting("failure", time, error.federate, what, _fate(one), _fate(other), time)
    end, other_end = max(one.times.values()), max(other.times.values())
    if one.was_broken_off or other.was_broken_off:
        if last_time < math.inf:
            return None
    elif math.isclose(end, other_end, rel_tol=0, abs_tol=to_time(0.5)):
        return of_figures(figures, end)
    end = min(end, other_end)
    return Parting("end", end, None, "the end of the run", _fate(one), _fate(other), end)


def differing_figures(one: Seen, other: Seen) -> DifferingFigures:
    has_all = not any(run.error or run.was_broken_off for run in (one, other))
    return differing(one.figures, other.figures) if has_all else {}


def differing(one: Figures, other: Figures) -> DifferingFigures:
    found: DifferingFigures = {}
    for federate in one | other:
        figures, others = one.get(federate, {}), other.get(federate, {})
        for name in figures | others:
            if repr(figures.get(name)) != repr(others.get(name)):
                found.setdefault(federate, {})[name] = (figures.get(name), others.get(name))
    return found


def of_figures(figures: DifferingFigures, end: float) -> Parting | None:
    for federate, named in figures.items():
        for name, pair in named.items():
            shown, other_shown = ("no such figure" if value is None else repr(value) for value in pair)
            return Parting("figure", end, federate, f'the figure "{name}"', shown, other_shown, end)
    return None


def _time_of(run: Seen, error: Failure) -> float:
    return run.times.get(error.federate or "", error.time)


def _fate(run: Seen) -> str:
    if run.error:
        return without_addresses(str(run.error))
    return f"{'goes on after' if run.was_broken_off else 'ends at'} time {show_time(max(run.times.values()))}"


def _told(sight: Sight | None, time: float) -> str:
    if sight is None:
        return "nothing, then or later"
    return sight.text if sight.time == time else f"nothing until time {show_time(sight.time)}: {sight.text}"


def _excerpts(one: str, other: str) -> tuple[str, str]:
    """Of long texts, the part in which they differ."""
    alike = next((index for index, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), None)
    start = (
        (min(len(one), len(other)) if alike is None else alike) - _SHOWN // 2
        if max(len(one), len(other)) > _SHOWN
        else 0
    )

    def cut(text: str) -> str:
        text = f"...{text[start:]}" if start > 0 else text
        return text if len(text) <= _SHOWN else f"{text[:_SHOWN]}..."

    return cut(one), cut(other)
