"""One stay of a simulator in a federation, from joining to resigning."""

from collections.abc import Generator
from typing import Any, NamedTuple, TypeVar

from adapter.delegate.buffer_updates import Halves
from adapter.delegate.idiom import Idiom
from adapter.delegate.objects import Callback, Objects
from federates.buffers.books import CAPACITY_REMEDY, buffers_in, closing_figures
from fom import FomError, ObjectModel
from rti.client.session import Session
from rti.protocol import errors
from rti.protocol.stamps import FOREVER, LAST_ROUND, LAST_TICK, LAST_TIME, Stamp, show, stamp_at
from rti.protocol.terms import END, WARMUP
from rti.protocol.values import pack

T = TypeVar("T")
Waiting = Generator[None, None, T]
"""Yields for as long as it waits for the RTI. Resume it whenever something has come."""


class Outcome(NamedTuple):
    callbacks: list[Callback]
    tick: int
    is_stop: bool


class Membership:
    def __init__(
        self, session: Session, federation: str, start: int, lookahead: int, label: str | None, idiom: Idiom
    ) -> None:
        """For a session that has just joined. It becomes regulating and constrained."""
        self.session = session
        self.federation = federation
        self.is_advancing = False
        self.report: dict[str, Any] | None = None
        """What it left for the run's result, in the form that a SimPy federate does."""
        self.figures: dict[str, float] = {}
        self._start = start
        self._label = label
        self._has_begun = False
        self._is_past_label = label is None
        self._end, self._warmup = FOREVER, 0
        self._will_end = False
        """Whether the run is a scenario's, which ends at a time or when it is idle."""
        if start + lookahead > LAST_TICK:
            raise errors.InvalidLogicalTime(
                f"{idiom.time} plus {idiom.lookahead} is beyond {LAST_TIME:,}. Lower one of them."
            )
        # Lowering a lookahead leaves the floor where it was, which puts the floor at the start without a wait.
        session.enable("enable_regulation", start + lookahead)
        session.wait_for_grant()
        session.change_clock("set_lookahead", lookahead)
        # A latecomer has been moved on, and begins later than it said.
        self._start += session.clock.now[0] if start else 0
        if session.clock.now[0] > LAST_TICK:
            raise errors.InvalidLogicalTime("This federation has run to infinity, so no time is left. Start it anew.")
        session.enable("enable_constraint")
        session.wait_for_grant()

        terms, entries = session.call("describe")
        fom = ObjectModel(entries)
        self._read_terms(dict(terms))
        try:
            self.halves = Halves(session, fom, buffers_in(terms), self._warmup, idiom)
        except FomError as error:
            raise errors.InconsistentFDD(str(error)) from None
        self.halves.end = self._end
        self.objects = Objects(session, fom, self.halves, idiom)
        if label:
            self.register_point(label)

    @property
    def now(self) -> int:
        return max(self.session.clock.now[0], self._start)

    def tend(self) -> None:
        """Take in what has come. A latecomer may announce our own label anew, and we are past it."""
        session = self.session
        while session.pump(0):
            pass
        if self._is_past_label and ("point_announced", self._label, ()) in session.notices:
            session.notices.remove(("point_announced", self._label, ()))
            session.call("achieve_point", self._label)
        session.notices[:] = [notice for notice in session.notices if notice[0] == "synchronized"][-100:]

    def register_point(self, label: str) -> None:
        self.session.call("register_point", label, None)

    def synchronize(self, label: str) -> Waiting[None]:
        session, done = self.session, ("synchronized", label, ())
        self.register_point(label)
        session.notices[:] = [notice for notice in session.notices if notice[1] != label]
        session.call("achieve_point", label)
        while done not in session.notices:
            yield
        self._is_past_label |= label == self._label

    def advance(self, tick: int, next_event: bool, available: bool) -> Waiting[Outcome]:
        session = self.session
        if tick < self.now:
            raise errors.LogicalTimeAlreadyPassed(
                f'"{session.clock.name}" asked for time {show(tick)}, but is at {show(self.now)}. '
                "Ask for a time, not a step: time only moves forward."
            )
        has_news = False
        if not self._has_begun:
            yield from self._begin()
            # Messages from before a late start are its first event.
            has_news = next_event and bool(self._start and session.messages)
        is_beyond_end = tick > self._end
        if session.stopped_at is None and not has_news:
            stamp = session.clock.request_for(min(tick, self._end), available)
            yield from self._ask(max(session.clock.now, stamp), next_event)
        if session.stopped_at is not None:
            return Outcome([], min(session.stopped_at, self._end), True)
        is_end = is_beyond_end and self.now >= self._end
        return Outcome(self.objects.collect(), self.now, is_end)

    def leave(self) -> Waiting[None]:
        """Resign. In a scenario, first hear the other halves out, so that the buffers' books can be compared."""
        session, halves, left_at = self.session, self.halves.by_name.values(), self.now
        if halves and session.clock.request is None and session.stopped_at is None:
            if not self._has_begun:
                self._is_past_label = True
                session.call("skip_points")
                yield from self._begin()
            if self._will_end and session.stopped_at is None:
                last = (min(self._end + max(half.books.delay for half in halves), FOREVER), LAST_ROUND)
                yield from self._ask(max(last, session.clock.now), False)
        session.release_all()
        self.objects.collect()
        end = self._end if session.stopped_at is None else min(session.stopped_at, self._end)
        is_early = left_at < end < FOREVER and session.stopped_at is None
        self.report = {
            "end": end,
            "has_ended": session.ended_at is not None,
            "figures": self.figures,
            "stations": {},
            "halves": closing_figures(self.halves.books, end),
            "digests": sorted(half.digest() for half in halves),
            "standstill": {"ends": [], "stuck": {}, "under_way": [], "last_moved": {}},
            "streams": [],
            "warnings": [f'"{session.clock.name}" resigned at time {show(left_at)}, before the end.'] * is_early,
        }
        session.resign(report=pack(self.report))

    def _begin(self) -> Waiting[None]:
        """Wait for the synchronisation point, the federation's clock and this federate's first time."""
        session = self.session
        if self._label and not self._is_past_label:
            yield from self.synchronize(self._label)
        self._has_begun = True
        if self._start > session.clock.now[0] or (session.is_closed and self._end == FOREVER):
            yield from self._ask(max(session.clock.now, (self._start, 0)), False)
            # The scenario's own federates may have joined after us.
            self._read_terms(dict(session.call("describe")[0]))
            self.halves.end = self._end

    def _ask(self, stamp: Stamp, wakeable: bool) -> Waiting[None]:
        try:
            self.session.request(stamp, wakeable)
        except errors.EndlessInstant as error:
            raise errors.EndlessInstant(f"{error} {CAPACITY_REMEDY}") from None
        while self.session.clock.request:
            yield

    def _read_terms(self, terms: dict[str, str]) -> None:
        self._will_end = END in terms
        try:
            # A simulator may play the part of a function, in a scenario whose times are between ticks.
            self._end, self._warmup = (
                stamp_at(float(time))[0] for time in (terms.get(END, "inf"), terms.get(WARMUP, 0))
            )
        except (ValueError, OverflowError):
            raise errors.InconsistentFDD("The federation's end is not a time. Use one release of Cotakt.") from None
