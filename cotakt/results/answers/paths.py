"""Follows causes back from the last deliveries, through all federates, to see what took the time on the way.

Whatever is on that path delays the deliveries by as much as it takes, and whatever is not could be faster in vain.
The path is exact while the trails hold every event. In a longer run, each step draws one of the events near its time.
"""

import bisect
import random
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from cotakt.results.answers.facts import Facts
from cotakt.results.answers.stand_ins import stand_in
from federates.kit.causes import BUFFER, DEMAND, MATERIAL, STATION, Cause, End, Reason, Sample, unpacked
from federates.kit.sums import add_up
from rti.protocol.stamps import TICKS_PER_UNIT

Blame = defaultdict[tuple[str, str, str], float]
"""Ticks, by the kind of reason, its federate and its name."""
_NEAR = 4
_STRETCHES, _STEPS = 960, 16
"""A path is followed in stretches of time. So many steps into one stand for all of it."""
_MOSTLY_WAITING, _SLACK = 0.4, 0.6
_TIGHT_LOOP = 0.5
"""With this share of its places on their way there or back, a buffer's two ends can hold each other up."""


class _End(NamedTuple):
    federate: str
    delay: int
    storer: str
    ticks: list[float]
    samples: list[Sample]


class Paths:
    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        self._warmup = facts.result.warmup * TICKS_PER_UNIT
        trails = [(federate, each) for federate, own in facts.of_all("trails") for each in own]
        # Of several that signal one topic, that which does so most stands for all.
        trails.sort(key=lambda each: len(each[1][2]["numbers"]))
        self._packed = {(name, is_former): (federate, trail) for federate, (name, is_former, trail) in trails}
        self._nights: Blame = Blame(float)
        """The time on the path in which nobody worked, by the buffer through which the path came to it."""
        self._ends: dict[End, _End] = {}
        self._chance = random.Random()

    def blame(self, starts: Sequence[tuple[str, Sample]]) -> Blame:
        """`starts` are deliveries, each with its federate."""
        self._chance.seed(0)
        blame, self._nights = Blame(float), Blame(float)
        for federate, sample in starts:
            self._follow(federate, sample, _STRETCHES // len(starts), blame)
        length = add_up(max(0, tick - self._warmup) for _, (tick, _) in starts)
        self._share_out_nights(blame, length)
        self._blame_gaps_between_shifts(blame, length)
        return blame

    def _blame_gaps_between_shifts(self, blame: Blame, length: float) -> None:
        """Stations whose shifts do not meet pass on only what the buffer between them holds."""
        loads = (self._facts.activity(federate, name) for kind, federate, name in blame if kind == STATION)
        rest = length - add_up(blame.values())
        if self._nights and rest > _MOSTLY_WAITING * length and max(loads, default=1) < _SLACK:
            blame[max(self._nights, key=self._nights.__getitem__)] += rest

    def _share_out_nights(self, blame: Blame, length: float) -> None:
        """A station with no shifts that takes turns with one that has them waits through the nights too."""
        stations = self._facts.result.stations
        nights = {
            key: stations.get(key[1], {}).get(key[2], {}).get("off_shift", 0) for key in blame if key[0] == STATION
        }
        always_on = add_up(blame[key] for key, off in nights.items() if not off)
        if always_on and 0 < (most_off := max(nights.values())) < 1:
            factor = min(1 + max(0, length - add_up(blame.values())) / always_on, 1 / (1 - most_off))
            blame.update({key: factor * blame[key] for key, off in nights.items() if not off})

    def _follow(self, federate: str, first: Sample, stretches: int, blame: Blame) -> None:
        length = (first[0] - self._warmup) / stretches
        end, tick = self._step(federate, first[0], first, blame)
        while end and tick > self._warmup:
            start, goal, found = tick, max(self._warmup, tick - length), Blame(float)
            for _ in range(_STEPS):
                if end and tick > goal:
                    end, tick = self._cross(end, tick, found)
            scale = (start - goal) / (start - tick) if end and goal < tick < start else 1
            for reason, ticks in found.items():
                blame[reason] += ticks * scale
            tick = min(tick, goal)

    def _cross(self, end: End, tick: float, blame: Blame) -> tuple[End | None, float]:
        """From one end of a buffer to this, and on to what that had to wait for."""
        federate, delay, storer, ticks, samples = self._ends.get(end) or self._ends.setdefault(end, self._read(end))
        if delay:
            blame[BUFFER, storer, end[0]] += min(delay, tick - self._warmup)
            tick -= delay
        first, last = bisect.bisect_left(ticks, tick), bisect.bisect_right(ticks, tick)
        if ticks[0] == ticks[-1]:
            first, last = 0, len(ticks)
        elif first == last:
            first, last = max(0, first - _NEAR), min(len(ticks), last + _NEAR)
        happened, why = sample = samples[first + int(self._chance.random() * (last - first))]
        if why.end and (unworked := happened - why.since - add_up(why.spent.values())) > 0 and end[1] is not None:
            self._nights[BUFFER, storer, end[0]] += unworked
        return self._step(federate, tick, sample, blame)

    def _step(self, federate: str, tick: float, sample: Sample, blame: Blame) -> tuple[End | None, float]:
        happened, (end, since, spent) = sample
        measured, age = max(0, tick - self._warmup), happened - since
        share = (min(age, measured) if end else measured) / age if age > 0 else 0
        for (kind, name), ticks in spent.items():
            blame[kind, federate, name] += ticks * share
        return end, tick - age

    def _read(self, end: End) -> _End:
        now = self._facts.result.end_time * TICKS_PER_UNIT
        federate, trail = self._packed.get(end, ("", None))
        if end[1] is None:
            samples = list(unpacked(trail)) if trail else [(now, Cause.by_the_clock((DEMAND, end[0]), now))]
            return _End(federate, 0, federate, [tick for tick, _ in samples], samples)
        samples = list(unpacked(trail)) if trail else stand_in(self._facts, end)
        samples = samples or [(now, Cause.by_the_clock(self._of_silence(end), now))]
        spec, row = self._facts.plan.buffers[end[0]], self._facts.buffer(end[0])
        if row.capacity is None or 2 * self._facts.in_transit(end[0]) <= _TIGHT_LOOP * row.capacity:
            # The other end has waited for this one, so this one did not just then wait for it.
            other = (end[0], not end[1])
            samples = [(tick, why) for tick, why in samples if (why.end, why.since) != (other, tick)] or samples
        delay = round(spec.delay * TICKS_PER_UNIT)
        return _End(self._facts.owner(end), delay, spec.storer, [tick for tick, _ in samples], samples)

    def _of_silence(self, end: End) -> Reason:
        """For an end that has never stored or taken anything."""
        part = self._facts.result.layout["parts"].get(end[0], (None, None))[not end[1]]
        if part and self._facts.activity(self._facts.owner(end), part) >= _SLACK:
            return STATION, part
        return MATERIAL if end[1] else BUFFER, end[0]
