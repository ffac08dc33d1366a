"""One federation: its members, and when a closed one starts or fails."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from fom import ClassEntry, FomError, ObjectModel, listed, suggest
from rti.core.control import Control
from rti.core.declarations import Names, feeds_of_each
from rti.core.exchange import Exchange
from rti.core.member import Member, Tell
from rti.core.points import Points
from rti.core.routing import Router
from rti.core.timekeeper import Timekeeper
from rti.protocol import errors
from rti.protocol.stamps import LAST_TICK, Stamp, show
from rti.protocol.terms import CLOCK, SEED
from rti.protocol.wire import COMMANDS, Terms


class Departure(NamedTuple):
    member: Member
    report: bytes
    """Whatever the federate left for the launcher."""


class Failure(NamedTuple):
    federate: str
    tick: int
    reason: str

    def __str__(self) -> str:
        return f'"{self.federate}" failed at time {show(self.tick)}: {self.reason}'


class Federation:
    def __init__(self, name: str, fom: Iterable[ClassEntry], roster: Names, terms: Terms) -> None:
        self.name = name
        self.roster = None if roster is None else sorted(set(roster))
        """The members of a closed federation. None for an open one."""
        self.terms = dict(terms)
        self.model = ObjectModel()
        self._last_merged: list[ClassEntry] = []
        self._merge(fom)
        self.members: dict[str, Member] = {}
        self.expected = dict.fromkeys(self.roster or ())
        self._unready = set(self.expected)
        self.departed: dict[str, Departure] = {}
        self.failure: Failure | None = None
        self.verdict: str | None = None
        """Why the launcher fails a run that every member has finished."""
        self.earlier_failure: Failure | None = None
        """How the last federation of this name ended, which may be why a member does not come."""
        self.began: float | None = None
        """The wall time of its first join, which also tells it from an earlier one of the same name."""
        self.boards: dict[str, bytes] = {}
        self.is_temporary = False
        """Created by a join, and so destroyed when its last member leaves."""

        self.timekeeper = Timekeeper(self.members, closed=roster is not None)
        self._router = Router(self.members, self.timekeeper)
        self._exchange = Exchange(self.model, self.members, self._router)
        self.points = Points(self.members, self.expected)
        self.control = Control(self.members, self.timekeeper)
        parts = (self.points, self._exchange, self.timekeeper, self.control, self)
        self.services: dict[str, Callable[..., Any]] = {
            name: getattr(part, name) for part in parts for name in COMMANDS if callable(getattr(part, name, None))
        }
        """The method for each command of a member."""
        self.send_batch = self._exchange.send_batch

    @property
    def is_over(self) -> bool:
        is_cut_short = self.failure is not None or self.timekeeper.stopped_at is not None
        return not self.members and (not self.expected or (is_cut_short and self.is_temporary))

    def admit(self, name: str, tell: Tell, fom: Iterable[ClassEntry], roster: Names, terms: Terms) -> Member:
        if self.failure:
            raise errors.FederationFailed(str(self.failure))
        if name in self.members or name in self.departed:
            raise errors.FederateNameAlreadyInUse(
                f'"{name}" has already joined federation "{self.name}". Give this federate another name, '
                "or wait for that run to end."
            )
        if self.roster is not None and name not in self.expected:
            raise errors.FederateNotListed(
                f'"{name}" is not a member of the closed federation "{self.name}". {suggest(name, self.roster)}'
            )
        if roster is not None and sorted(set(roster)) != self.roster:
            has = f"has the members {listed(self.roster)}" if self.roster else "is open"
            raise errors.InconsistentFDD(
                f'"{name}" expects the members {listed(roster)}, but federation "{self.name}" {has}. '
                "Give every federate the same list; an RDD has it as <MemberName>."
            )
        # A scenario's federate that names no clock may be of a release that cannot read exact times.
        clocks = {each.get(CLOCK) for each in (dict(terms), self.terms) if SEED in each}
        if clocks == {None, "exact"}:
            raise errors.InconsistentFDD(
                f'"{name}" and the others cannot run together: one side keeps exact time, and the other has a '
                'scenario or a release without it. Upgrade Cotakt there, or give the scenario "clock: ticks".'
            )
        for subject, value in terms:
            if self.terms.get(subject, value) != value:
                raise errors.InconsistentFDD(
                    f'For "{name}", {subject} is {value}, but in federation "{self.name}" it is '
                    f"{self.terms[subject]}. Start every federate with the same settings."
                )
        self._merge(fom)
        self.terms.update(terms)
        self.began = self.timekeeper.wall if self.began is None else self.began
        member = self.members[name] = Member(name, tell, self.timekeeper.wall)
        self.expected.pop(name, None)
        self.points.admit(member)
        return member

    def release(self, member: Member, delete_objects: bool, report: bytes) -> None:
        self._exchange.leave(member, delete_objects)
        del self.members[member.name]
        self.points.leave(member)
        self.timekeeper.leave(member)
        if self.roster is not None:
            self.departed[member.name] = Departure(member, report)
            self.control.furthest_departure = max(self.control.furthest_departure, min(member.clock.now[0], LAST_TICK))
            self._start_if_last(member)

    def lose(self, member: Member, reason: str, report: bytes) -> None:
        """An open federation goes on without the member. A closed one would give a wrong result, so it fails."""
        is_news = self.failure is None
        if is_news and self.roster is not None:
            tick = member.clock.now[0] if member.refused_at is None else member.refused_at
            self.failure = Failure(member.name, tick, reason)
        self.release(member, True, report)
        for other in self.members.values():
            if self.roster is None:
                other.notify("federate_lost", member.name, reason)
            elif is_news:
                other.tell(("fault", errors.FederationFailed.__name__, str(self.failure)))

    def settle(self) -> None:
        if self.failure is None:
            self.timekeeper.settle()
            while self.control.review():
                self.timekeeper.settle()

    # Commands

    def ready(self, member: Member) -> None:
        if self.roster is not None and not member.fixed:
            member.fixed = True
            self._exchange.settle_known_classes(member)
            self._start_if_last(member)

    def advance(self, member: Member, now: Stamp, stamp: Stamp, wakeable: bool, room: int) -> None:
        self.timekeeper.advance(member, now, stamp, wakeable, room)
        if not member.fixed:
            self.ready(member)

    def run(self, member: Member, name: str, first: Stamp, last: Stamp, news: bytes) -> None:
        self._router.run(member, name, first, last, news)

    def describe(self, _: Member) -> tuple[Terms, list[ClassEntry]]:
        return tuple(self.terms.items()), self.model.entries()

    @property
    def state(self) -> str:
        if self.failure or self.verdict:
            return "failed"
        if self.timekeeper.stopped_at is not None and not self.timekeeper.ended_at:
            return "stopped"
        if self.is_over and self.began is not None and (self.is_temporary or self.roster is not None):
            return "finished"
        if self.control.is_held or not self.timekeeper.running or not self.members:
            return "waiting"
        return "paused" if self.control.is_paused else "running"

    def not_ready(self) -> list[str]:
        return [*self.expected, *(name for name, member in self.members.items() if not member.fixed)]

    def _start_if_last(self, member: Member) -> None:
        """The member is ready, or has left."""
        self._unready.discard(member.name)
        if not self.timekeeper.running and not self._unready:
            self.timekeeper.start(feeds_of_each(list(self.members.values())))
            self._router.start()

    def _merge(self, fom: Iterable[ClassEntry]) -> None:
        try:
            # Members mostly bring the same one.
            if (entries := list(fom)) != self._last_merged:
                self.model.merge(entries)
                self._last_merged = entries
        except FomError as error:
            raise errors.InconsistentFDD(f'The FOM does not fit federation "{self.name}". {error}') from None
