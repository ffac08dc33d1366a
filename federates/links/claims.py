"""The books of a container and of a shared resource, with no I/O. They follow SimPy's rules to the letter.

Every user keeps a copy and applies all users' orders in one sequence, so the copies never differ. An order is a list
that begins with its word; `SERVE` is the turn of an earlier request's event, at which SimPy serves those who wait.
"""

import copy
from typing import Any, NamedTuple, Self

ASK, CANCEL, FREEZE, RELEASE, SERVE, SHIFT = "ask", "cancel", "freeze", "release", "serve", "shift"
FORMER, LATTER = 0, 1
"""The seats at a container."""

Id = tuple[int, int]
"""A seat, and a number that counts its requests."""


class Claim(NamedTuple):
    id: Id
    amount: Any = None
    key: tuple[Any, ...] = ()
    """At a resource: the priority, the time of the request, and whether it does not preempt."""
    process: str | None = None


class Outcome(NamedTuple):
    event: str
    """One of request, grant, release, cancel and preempted."""
    claim: Claim
    since: Any = None
    """For one that is preempted: when it was granted, and the claim that has ousted it."""
    by: Claim | None = None


class Tank:
    def __init__(self, capacity: float, level: float) -> None:
        self.capacity = capacity
        self.level = level
        self.queues: tuple[list[Claim], list[Claim]] = ([], [])
        """The puts and the gets that wait."""
        self._frozen: set[Id] = set()
        """Claims whose cancellation comes later in this round. Their makers have moved on, so none is granted."""

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin.queues, twin._frozen = (self.queues[0][:], self.queues[1][:]), set(self._frozen)
        return twin

    def apply(self, seat: int, order: list[Any], now: float) -> list[Outcome]:
        match order:
            case [str(word), number, amount] if word == ASK:
                self.queues[seat].append(Claim((seat, number), amount))
                return self._serve(seat)
            case [str(word), number] if word == FREEZE:
                self._frozen.add((seat, number))
            case [str(word), number] if word == CANCEL:
                self._frozen.discard((seat, number))
                self.queues[seat][:] = [claim for claim in self.queues[seat] if claim.id[1] != number]
            case [str(word), amount] if word == SHIFT:
                # The ends add up in different orders, so the former may be short by a rounding error.
                self.level += amount if seat == FORMER else -min(amount, self.level)
            case _:
                return self._serve(1 - seat)
        return []

    def _serve(self, seat: int) -> list[Outcome]:
        queue, granted = self.queues[seat], []
        while queue and queue[0].id not in self._frozen:
            amount = queue[0].amount
            if not (self.capacity - self.level if seat == FORMER else self.level) >= amount:
                break
            self.level = self.level + amount if seat == FORMER else self.level - amount
            granted.append(Outcome("grant", queue.pop(0)))
        return granted


class Pool:
    def __init__(self, capacity: int, *, is_sorted: bool, preempts: bool) -> None:
        self.capacity = capacity
        self.queue: list[Claim] = []
        self.holders: dict[Id, tuple[Claim, float]] = {}
        """Each with the time of its grant."""
        self._is_sorted = is_sorted
        self._preempts = preempts

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin.queue, twin.holders = self.queue[:], dict(self.holders)
        return twin

    def apply(self, seat: int, order: list[Any], now: float) -> list[Outcome]:
        match order:
            case [str(word), number, priority, preempt, process] if word == ASK:
                claim = Claim((seat, number), None, (priority, now, not preempt), process)
                self.queue.append(claim)
                if self._is_sorted:
                    self.queue.sort(key=lambda each: each.key)
                return [Outcome("request", claim), *self._serve(now)]
            case [str(word), number] if word == RELEASE:
                return self._release((seat, number))
            case [str(word), number, has_moved_on] if word == CANCEL:
                gone = [claim for claim in self.queue if claim.id == (seat, number)]
                self.queue = [claim for claim in self.queue if claim.id != (seat, number)]
                # One that was granted while its cancellation was under way would otherwise be held for ever.
                freed = self._release((seat, number)) if has_moved_on else []
                return [*(Outcome("cancel", claim) for claim in gone), *freed]
        return self._serve(now)

    def _release(self, claim: Id) -> list[Outcome]:
        return [Outcome("release", self.holders.pop(claim)[0])] if claim in self.holders else []

    def _serve(self, now: float) -> list[Outcome]:
        """As in SimPy, only the first in the queue has its chance."""
        if not self.queue:
            return []
        first, outcomes = self.queue[0], []
        if self._preempts and len(self.holders) >= self.capacity and not first.key[2]:
            last, since = max(self.holders.values(), key=lambda holder: holder[0].key)
            if last.key > first.key:
                del self.holders[last.id]
                outcomes.append(Outcome("preempted", last, since, first))
        if len(self.holders) < self.capacity:
            self.holders[first.id] = (self.queue.pop(0), now)
            outcomes.append(Outcome("grant", first))
        return outcomes
