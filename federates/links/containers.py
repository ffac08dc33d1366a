"""The two halves of a container.

With no delay, both keep the same books, so that amounts add up in SimPy's order, to the last bit. With a delay, each
keeps its own: what is put takes the delay to arrive, and its room is free a delay after it was drawn.

While none of its requests waits, a half needs no news for an amount that is sure to be there, or to fit.
"""

import itertools
import math
from functools import partial
from typing import Any, NoReturn

import simpy
from simpy.resources.container import ContainerGet, ContainerPut

from federates.buffers.books import Level
from federates.buffers.items import Contents
from federates.buffers.spec import CONTAINER, BufferSpec
from federates.kit.environment import ModelError
from federates.kit.event_log import BUFFER, moment_of
from federates.kit.places import Place
from federates.links.backlog import Backlog
from federates.links.claims import ASK, CANCEL, FORMER, FREEZE, LATTER, SERVE, SHIFT, Claim, Outcome, Tank
from federates.links.post import Letter
from federates.links.refusals import NotOfThisKind, cannot_set, unknown_queue
from federates.links.replicas import Replica, Request
from federates.links.shared import Office, Wait
from rti.protocol.stamps import NEVER, START, TICKS_PER_UNIT, Stamp, fine_ticks, stamp_at

_EVENTS = ("store", "ship")


class AmountRequest(Request):
    amount: float


class _Put(AmountRequest, ContainerPut):
    pass


class _Get(AmountRequest, ContainerGet):
    pass


class ContainerHalf(Replica[Tank], simpy.Container):  # type: ignore[misc]
    noun = "container"

    def __init__(self, office: Office, name: str, spec: BufferSpec, seat: int) -> None:
        super().__init__(office, name, spec, seat, Tank(spec.size, spec.amount))
        self.spec = spec
        self.is_former = seat == FORMER
        self.totals: list[float] = [spec.amount, 0]
        """What has been stored, and what shipped."""
        self.levels = Level(spec.amount, round(spec.delay * TICKS_PER_UNIT), office.warmup)
        self._partner = spec.shipper if self.is_former else spec.storer
        self._moves = itertools.count()
        self._backlog = Backlog()

    # As SimPy's

    def put(self, amount: float) -> AmountRequest:  # type: ignore[override]
        if not self.is_former:
            raise ModelError(f'Container "{self.name}" leads to here: this half has get(), and the other put().')
        return self._request(amount)

    def get(self, amount: float) -> AmountRequest:  # type: ignore[override]
        if self.is_former:
            raise ModelError(f'Container "{self.name}" leads away from here: this half has put(), and the other get().')
        return self._request(amount)

    @property
    def level(self) -> float:
        return self._look().level

    @level.setter
    def level(self, _: object) -> None:
        raise cannot_set("level", self.label, 'For its opening level, give it "initial" in the scenario.')

    _level = level

    @property
    def put_queue(self) -> Contents:  # type: ignore[override]
        return self._queue(FORMER, "put_queue")

    @property
    def get_queue(self) -> Contents:  # type: ignore[override]
        return self._queue(LATTER, "get_queue")

    @property
    def items(self) -> NoReturn:
        raise NotOfThisKind(f'Buffer "{self.name}" is a container, and has no items. Read its level.')

    # For the federate

    @property
    def own_total(self) -> float:
        total: float = self.totals[self._seat] + self._backlog.granted
        return total

    def read(self, letter: Letter) -> None:
        if self._may_put_off():
            seat, word, *order = self._unpack(letter)
            if seat != self._seat or word != ASK:
                self._put_off(letter)
                return
            if self._is_sure_of(order[1]):
                self._act_on([Outcome("grant", Claim((seat, order[0]), order[1]))])
                self._put_off(letter, order[1])
                return
        super().read(letter)
        self._listen_if_waiting()

    def attend(self) -> None:
        super().attend()
        self.settle()

    def is_listening(self, below: Stamp) -> bool:
        return bool(self._books.queues[self._seat]) or super().is_listening(below)

    def enter(self, letters: list[Letter], below: Stamp) -> None:
        for letter in letters:
            self._put_off(letter)
        self._backlog.enter_before(below)

    def settle(self) -> None:
        """Call it only when the other half has been heard up to the present."""
        self._backlog.enter_before(NEVER)

    def wait(self) -> Wait | None:
        return Wait(CONTAINER, self.is_former, [self._partner]) if self._books.queues[self._seat] else None

    def figures(self) -> dict[str, Any]:
        """At the end, when all news is in."""
        figures: dict[str, Any] = dict(zip(("stored", "shipped"), map(plain, self.totals), strict=True))
        if self.is_former:
            mean = self.levels.close(self.env.fine_tick)
            figures |= {"mean_level": mean, "max_level": plain(self.levels.most), "level": plain(self._books.level)}
        return figures

    def _may_put_off(self) -> bool:
        return self.line is not None and not self.is_listening(self.env.stamp)

    def _put_off(self, letter: Letter, granted: Any = 0) -> None:
        self._backlog.add(letter.stamp, self._post.key_of(letter), partial(self._look_back, letter), granted)

    def _look_back(self, letter: Letter) -> None:
        with self._at(letter):
            super().read(letter)

    def _is_sure_of(self, amount: Any) -> bool:
        """If not, the books are brought up to the present."""
        assert self.line
        books = self._books

        def is_enough() -> bool:
            spare = books.capacity - books.level if self.is_former else books.level
            return self._backlog.leaves(amount, spare, books.level)

        if not is_enough():
            self.line.ensure(is_enough)
        if is_enough():
            return True
        self.settle()
        return False

    def _listen_if_waiting(self) -> None:
        if self.line and self._books.queues[self._seat]:
            self.line.open()

    def _request(self, amount: Any) -> AmountRequest:
        try:
            is_amount = math.isfinite(amount)
        except TypeError:
            is_amount = False
        if not is_amount:
            raise ModelError(f'Container "{self.name}" takes finite amounts, and was given {amount!r:.100}.')
        if amount <= 0:
            raise ValueError(f'Container "{self.name}" takes amounts above zero, and was given {amount}.')
        request = (_Put if self.is_former else _Get)(self, next(self._numbers))
        request.amount = amount
        self._place(request)
        return request

    def _place(self, request: AmountRequest) -> None:
        request.callbacks.append(lambda _: self._order(SERVE))
        self._ask(request, ASK, request._number, request.amount)

    def _queue(self, seat: int, name: str) -> Contents:
        if seat != self._seat:
            raise unknown_queue(name, self.label, self._partner)
        refusal = f'"{name}" of {self.label} can only be read. Use a request\'s cancel().'
        return Contents(lambda: self._look().queues[seat], lambda claim: self._requests[claim.id[1]], refusal)

    def _withdraw(self, request: Request) -> None:
        if request._has_moved_on:
            self.tell(self._pack([self._seat, FREEZE, request._number], None), True)
        self._order(CANCEL, request._number)

    def _enter(self, seat: int, order: list[Any]) -> list[Outcome]:
        if seat == self._seat and order[0] == CANCEL:
            self._requests.pop(order[1], None)
        return super()._enter(seat, order)

    def _tell_of(self, outcome: Outcome) -> None:
        # One that was sure to be granted has been told before it is entered.
        if request := self._requests.pop(outcome.claim.id[1], None):
            self._grant(request)

    def _count(self, outcome: Outcome) -> None:
        self._total(outcome.claim.id[0], outcome.claim.amount, (self.env.fine_tick, next(self._moves)))
        # One half writes both kinds of row, as only so are they sure to stay in their order.
        if self.is_former:
            self._record(outcome)

    def _total(self, seat: int, amount: float, moment: tuple[float, int]) -> None:
        self.totals[seat] += amount
        if self.is_former and seat == FORMER:
            self.levels.store(moment, plain(amount), self.env.fine_tick)
        elif self.is_former:
            self.levels.ship(moment, plain(amount))

    def _record(self, outcome: Outcome) -> None:
        event, amount = _EVENTS[outcome.claim.id[0]], repr(plain(outcome.claim.amount))
        self._log.record_late(self.env.stamp, BUFFER, self.name, event, "", "", amount)


class DelayedContainerHalf(ContainerHalf):
    _unserved: tuple[Stamp, tuple[Place, ...]] = (START, ())
    """The last instant with news that was entered late, and the places of that news."""

    def read(self, letter: Letter) -> None:
        if self._may_put_off():
            self._put_off(letter)
        elif self._is_event(letter):
            self.env.call_soon(self._serve)

    def read_late(self, letter: Letter, is_due: bool) -> None:
        self._shift(letter)

    def _shift(self, letter: Letter) -> bool:
        """Whether the letter was the other half's."""
        seat, amount, round_ = self._unpack(letter)
        if seat != self._seat and letter.postmark:
            self._enter(seat, [SHIFT, amount])
            self._total(seat, amount, (fine_ticks(stamp_at(float(letter.postmark.sent))), round_))
            self._log.digest(f"{self.label} at {self._seat}", repr((moment_of(letter.stamp), plain(amount))).encode())
        return bool(seat != self._seat)

    def _is_event(self, letter: Letter) -> bool:
        """Enters the letter. Where room is never short, news of it is no event, and does not keep an idle run going."""
        is_event = self._shift(letter) and not (self.is_former and self.capacity == math.inf)
        if is_event:
            self._ties.check(self.label, letter)
        return is_event

    def _serve(self, _: object) -> None:
        self._act_on(self._enter(1 - self._seat, [SERVE]))

    def _look_back(self, letter: Letter) -> None:
        with self._at(letter):
            if self._is_event(letter) and letter.postmark:
                self.env.was_spared_steps = True
                stamp, earlier = self._unserved
                self._unserved = (letter.stamp, (*(earlier if stamp == letter.stamp else ()), letter.postmark.place))

    def _place(self, request: AmountRequest) -> None:
        env, number, amount = self.env, request._number, request.amount
        self._requests[number] = request
        if self._may_put_off() and self._is_sure_of(amount):
            outcome = Outcome("grant", Claim((self._seat, number), amount))
            self._announce(outcome)
            self._act_on([outcome])
            self._backlog.add(env.stamp, env.furthest, partial(self._enter_own, env.stamp, env.now, outcome), amount)
        else:
            self._act_on(self._enter(self._seat, [ASK, number, amount]))
            self._listen_if_waiting()

    def _listen_if_waiting(self) -> None:
        super()._listen_if_waiting()
        # News of this instant may have yet to give the queue its turn.
        if self._books.queues[self._seat] and self._unserved[0][:-1] == self.env.stamp[:-1]:
            places, self._unserved = self._unserved[1], (START, ())
            for place in places:
                if not self.env.has_passed(Place(place.generation + 1, place.effect(0).path)):
                    with self.env.acting_from(place):
                        self.env.call_soon(self._serve)

    def _enter_own(self, stamp: Stamp, now: float, outcome: Outcome) -> None:
        with self.env.looking_back(stamp, now):
            self._books.apply(self._seat, [ASK, outcome.claim.id[1], outcome.claim.amount], now)
            self._total(self._seat, outcome.claim.amount, (self.env.fine_tick, stamp[-1]))

    def _withdraw(self, request: Request) -> None:
        self._enter(self._seat, [CANCEL, request._number])

    def _count(self, outcome: Outcome) -> None:
        self._total(self._seat, outcome.claim.amount, (self.env.fine_tick, self.env.stamp[-1]))
        self._announce(outcome)

    def _announce(self, outcome: Outcome) -> None:
        self.last_moved = self.env.stamp
        self._record(outcome)
        self.tell(self._pack([self._seat, outcome.claim.amount, self.last_moved[-1]], outcome.claim.amount), False)


def plain(amount: Any) -> float:
    """As JSON has numbers."""
    return int(amount) if hasattr(amount, "__index__") and abs(amount) < 2**63 else float(amount)
