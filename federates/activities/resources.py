"""Resources while a run goes: those that are occupied, those that are consumed, and groups of both."""

from collections.abc import Callable, Iterator

from federates.buffers.halves import Former, Latter
from federates.kit.calendars import Calendar
from federates.kit.environment import Environment

ONE = 1_000_000
"""Amounts are whole millionths, so that fractions add up exactly."""
MATERIAL = "material"


def units_of(amount: float) -> int:
    return round(amount * ONE)


class Resource:
    """With a `count` it is occupied, and with a `level` consumed. With neither, it stands for its members."""

    def __init__(self, name: str, kind: str, calendar: Calendar, cost: float = 0) -> None:
        self.name = name
        self.kind = kind
        """The cause under which waiting for it is counted."""
        self.calendar = calendar
        self.price = cost
        self.count: int | None = None
        self.level: int | None = None
        self.members: list[Resource] = []
        self.buffer: str | None = None
        self.item_type: str | None = None
        self.inbox: Latter | None = None
        self.outbox: Former | None = None
        self.serves: list[str] = []
        self.rule: str | None = None

        self.occupied = self.promised = 0
        self.spent = 0.0
        self.wakes_at = -1
        self._warmup = self._since = self._area = 0

    def __repr__(self) -> str:
        return f"<resource {self.name}>"

    @property
    def is_consumable(self) -> bool:
        return self.level is not None or self.buffer is not None

    def walk(self) -> Iterator["Resource"]:
        yield self
        for member in self.members:
            yield from member.walk()

    def pool(self) -> tuple["Resource", ...]:
        """The resources from which a task that asks for this one is served."""
        if self.count is not None or self.is_consumable:
            return (self,)
        return tuple(each for member in self.members if not member.is_consumable for each in member.pool())

    def free(self, tick: int) -> int:
        if self.count is not None:
            return self.count - self.occupied if self.calendar.opens(tick) == tick else 0
        if self.inbox:
            return self.inbox.count(self.item_type) * ONE
        return self.level or 0

    def begin(self, warmup: int) -> None:
        self._warmup = warmup
        self._since = self.calendar.worked(warmup)

    def change(self, env: Environment, amount: int) -> None:
        """Occupy or produce so much more, or with a negative amount free or consume it."""
        self._book(env.tick)
        if self.level is None:
            self.occupied += amount
        else:
            self.level += amount

    def usage(self, end: int) -> tuple[int, int, int]:
        """In amount times ticks, from the warm-up to `end`: what was used or in stock, on shift, and in all."""
        self._book(end)
        on_shift = max(0, self.calendar.worked(end) - self.calendar.worked(self._warmup))
        size = ONE if self.count is None else self.count
        return self._area, size * on_shift, size * max(0, end - self._warmup)

    def _book(self, tick: int) -> None:
        if (worked := self.calendar.worked(tick)) > self._since:
            self._area += (self.occupied if self.level is None else self.level) * (worked - self._since)
            self._since = worked


Claim = tuple[tuple[Resource, ...], int]
"""So much, from any of these resources together."""
Need = tuple[tuple[Claim, ...], ...]
"""Alternatives, each of which is some claims."""
Grant = dict[Resource, int]
Lack = tuple[Resource, int]
"""A resource, and how much of it must be free before another try can succeed."""


def allocate(needs: tuple[Need, ...], free: Callable[[Resource], int], lacks: list[Lack]) -> Grant | None:
    """All that is needed, or None. The first alternatives that go together win. `lacks` gains why others did not."""

    def search(index: int, chosen: tuple[Claim, ...]) -> Grant | None:
        grant = _fill(chosen, free, lacks)
        if grant is None or index == len(needs):
            return grant
        return next(
            (found for option in needs[index] if (found := search(index + 1, chosen + option)) is not None), None
        )

    certain = 0
    while certain < len(needs) and len(needs[certain]) == 1:
        certain += 1
    return search(certain, tuple(claim for need in needs[:certain] for claim in need[0]))


def _fill(claims: tuple[Claim, ...], free: Callable[[Resource], int], lacks: list[Lack]) -> Grant | None:
    grant: Grant = {}
    # Groups nest, so serving the smaller ones first never takes what a later claim could not do without.
    for pool, amount in claims if len(claims) < 2 else sorted(claims, key=lambda claim: len(claim[0])):
        missing = amount
        for resource in pool:
            if (taken := min(missing, free(resource) - grant.get(resource, 0))) > 0:
                grant[resource] = grant.get(resource, 0) + taken
                missing -= taken
            if not missing:
                break
        if missing:
            lacks += [(resource, free(resource) + (missing if len(pool) == 1 else 1)) for resource in pool]
            return None
    return grant
