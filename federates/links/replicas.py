"""A link whose books every user keeps a copy of: the requests of one user, and how they meet the books."""

import itertools
from abc import abstractmethod
from collections import deque
from typing import Any, Generic, NamedTuple, Self, TypeVar

import simpy
from simpy.events import PENDING

from federates.buffers.spec import LinkSpec
from federates.links.claims import Id, Outcome, Pool, Tank
from federates.links.post import Letter
from federates.links.refusals import fixed_capacity
from federates.links.shared import Office, SharedLink
from federates.links.ties import GAVE_UP, LOOKED, Waiters

B = TypeVar("B", Tank, Pool)


class Request(simpy.Event):
    def __init__(self, link: "Replica[Any]", number: int) -> None:
        # Not through super(): it also stands for one of SimPy's requests, which would queue itself.
        simpy.Event.__init__(self, link.env)
        self.resource = link
        self.proc = link.env.active_process
        self.callbacks = Waiters(self._give_up)
        self._number = number
        self._has_moved_on = False
        """Whether its maker no longer wants it, or no longer holds it."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, *_: object) -> None:
        # Python closes a generator when it is collected, which is no act of the model.
        if kind is not GeneratorExit:
            self.cancel()

    @property
    def triggered(self) -> bool:
        return self._value is not PENDING or (not self._has_moved_on and self.resource._is_about_to_grant(self))

    @property
    def ok(self) -> bool:
        return (self._value is PENDING and self.triggered) or super().ok

    @property
    def value(self) -> Any:
        return None if self._value is PENDING and self.triggered else super().value

    def cancel(self) -> None:
        if self._value is PENDING and not self._has_moved_on:
            self._give_up()
            self._has_moved_on = not self.resource._would_grant(self)
            self.resource._withdraw(self)

    def _give_up(self) -> None:
        self.resource._ties.note_giving_up(self.resource.label, self._value is not PENDING)


class _Foresight(NamedTuple, Generic[B]):
    """The books as plain SimPy would have them, with this end's latest orders in."""

    books: B
    granted: set[Id]
    unapplied: list[list[Any]]


class Replica(SharedLink, Generic[B]):
    _capacity = fixed_capacity()

    def __init__(self, office: Office, name: str, spec: LinkSpec, seat: int, books: B) -> None:
        super().__init__(office, name, spec)
        self._capacity = books.capacity
        self._seat = seat
        self._books: B = books
        self._numbers = itertools.count()
        self._requests: dict[int, Any] = {}
        self._sent: deque[list[Any]] = deque()
        """This end's orders that the books have yet to see, on a link with no delay."""
        self._foresight: _Foresight[B] | None = None

    def read(self, letter: Letter) -> None:
        seat, *order = self._unpack(letter)
        is_own = seat == self._seat
        is_in_turn = is_own and not (self.delay or (letter.postmark and letter.postmark.is_urgent))
        if is_in_turn:
            self._sent.popleft()
        if not (is_in_turn and self._sent):
            self._foresight = None
        outcomes = self._enter(seat, order)
        self._check_ties(letter, is_own, outcomes)
        self._act_on(outcomes)
        self._follow_up(is_own, order, outcomes)

    def read_late(self, letter: Letter, is_due: bool) -> None:
        if is_due:
            seat, *order = self._unpack(letter)
            self._enter(seat, order)

    @abstractmethod
    def _withdraw(self, request: Request) -> None: ...

    @abstractmethod
    def _count(self, outcome: Outcome) -> None:
        """For the figures and tables."""

    @abstractmethod
    def _tell_of(self, outcome: Outcome) -> None:
        """Tell the process of this end whose request it is."""

    def _act_on(self, outcomes: list[Outcome]) -> None:
        place = self.env.take_place()
        # Numbered alike at all ends, so that those who are served wake in SimPy's order.
        for number, outcome in enumerate(outcomes):
            if outcome.claim.id[0] == self._seat:
                with self.env.acting_from(place.effect(number)):
                    self._tell_of(outcome)

    def _follow_up(self, is_own: bool, order: list[Any], outcomes: list[Outcome]) -> None:
        """What an order leads to later in the instant."""

    def _check_ties(self, letter: Letter, is_own: bool, outcomes: list[Outcome]) -> None:
        if not is_own:
            # An order that leads to nothing now might have served a request that has been given up.
            self._ties.check(self.label, letter, (LOOKED, GAVE_UP) if outcomes else (GAVE_UP,))

    def _enter(self, seat: int, order: list[Any]) -> list[Outcome]:
        outcomes = self._books.apply(seat, order, self.env.now)
        for outcome in outcomes:
            self.last_moved = self.env.stamp
            self._count(outcome)
        return outcomes

    def _order(self, *order: Any) -> None:
        self.tell(self._pack([self._seat, *order], order[2:3]), False)
        if not self.delay:
            self._sent.append(list(order))
            if self._foresight:
                self._foresight.unapplied.append(list(order))

    def _ask(self, request: Request, *order: Any) -> None:
        self._order(*order)
        self._requests[request._number] = request

    def _grant(self, request: Request) -> None:
        if not request._has_moved_on:
            request.succeed()

    def _foresee(self) -> _Foresight[B]:
        if not self._sent:
            return _Foresight(self._books, set(), [])
        books, granted, orders = self._foresight = self._foresight or _Foresight(
            self._books.copy(), set(), [*self._sent]
        )
        for order in orders:
            outcomes = books.apply(self._seat, order, self.env.now)
            granted.update(outcome.claim.id for outcome in outcomes if outcome.event == "grant")
        orders.clear()
        return self._foresight

    def _look(self) -> B:
        self._ties.note(self.label, LOOKED)
        return self._foresee().books

    def _would_grant(self, request: Request) -> bool:
        return (self._seat, request._number) in self._foresee().granted

    def _is_about_to_grant(self, request: Request) -> bool:
        self._ties.note(self.label, LOOKED)
        return self._would_grant(request)
