"""Resources while a run goes: those that are occupied, those that are consumed, and groups of both."""

from collections.abc import Callable, Iterable, Iterator

from federates.buffers.halves import Former, Latter
from federates.kit.calendars import ALWAYS, Calendar, shared, united
from federates.kit.causes import AT_THE_START
from federates.kit.environment import Environment
from federates.kit.statistics import STATES

ONE = 1_000_000
"""Amounts are whole millionths, so that fractions add up exactly."""
MATERIAL, SHIFT = "material", "shift"
"""Causes of waiting, beside the kinds of resource."""
BLOCKED = "blocked"
Activity = Calendar | str | None
"""Of what is occupied: the calendar on which its work goes on, or BLOCKED, or None while it waits for anything else."""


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
        self.is_ground = False
        """To be occupied is all the work that it does."""

        self.occupied = self.promised = 0
        self.spent = 0.0
        self.wakes_at = -1
        self.freed_at, self.freed_by = -1, AT_THE_START
        """When some of it last came free or came in, and why no sooner."""
        self._warmup = self._since = self._area = self._booked = self._changed = self._busy = self._blocked = 0
        self._amounts: dict[Activity, int] = {}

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

    def begin(self, env: Environment, warmup: int) -> None:
        self._env = env
        self._warmup = self._booked = warmup
        self._since = self.calendar.worked(warmup)

    def change(self, amount: int) -> None:
        """Occupy or produce so much more, or with a negative amount free or consume it."""
        self._book(tick := self._env.tick)
        self._changed = tick
        if self.level is None:
            self.occupied += amount
        else:
            self.level += amount

    def turn(self, tick: int, old: Activity, new: Activity, amount: int) -> None:
        """So much of what is occupied goes from one activity to another."""
        self._book(tick)
        self._changed = tick
        for activity, change in ((old, -amount), (new, amount)):
            if activity and (total := self._amounts.pop(activity, 0) + change):
                self._amounts[activity] = total

    def usage(self, end: int) -> tuple[int, int, int]:
        """In amount times ticks, from the warm-up to `end`: what was used or in stock, on shift, and in all."""
        self._book(end)
        on_shift = max(0, self.calendar.worked(end) - self.calendar.worked(self._warmup))
        size = ONE if self.count is None else self.count
        return self._area, size * on_shift, size * max(0, end - self._warmup)

    def ticks(self, end: float | None = None) -> dict[str, float]:
        end = self._env.tick if end is None else int(end)
        occupied, on_shift, total = self.usage(end)
        busy, blocked = (occupied, 0) if self.is_ground else (self._busy, self._blocked)
        own = {"busy": busy, "blocked": blocked, "starved": on_shift - busy - blocked, "off_shift": total - on_shift}
        return {state: own.get(state, 0) for state in STATES}

    def waits_since(self) -> float | None:
        return None if self._amounts.keys() - {BLOCKED} or (self.is_ground and self.occupied) else self._changed

    @property
    def is_blocked(self) -> bool:
        return BLOCKED in self._amounts

    def _book(self, tick: int) -> None:
        if tick <= self._booked:
            return
        if elapsed := (worked := self.calendar.worked(tick)) - self._since:
            self._area += (self.occupied if self.level is None else self.level) * elapsed
            for activity, amount in self._amounts.items():
                if not isinstance(activity, Calendar):
                    self._blocked += amount * elapsed
                elif activity is self.calendar or not activity.has_shifts:
                    self._busy += amount * elapsed
                elif both := shared([activity, self.calendar]):
                    self._busy += amount * (both.worked(tick) - both.worked(self._booked))
        self._since, self._booked = worked, tick


Claim = tuple[tuple[Resource, ...], int]
"""So much, from any of these resources together."""
Need = tuple[tuple[Claim, ...], ...]
"""Alternatives, each of which is some claims."""
Grant = dict[Resource, int]
Lack = tuple[Resource, int]
"""A resource, and how much of it must be free before another try can succeed."""


def working_time(needs: Iterable[Need]) -> Calendar:
    """When each of these needs has something on shift that could meet it."""
    each = [united(one.calendar for claims in need for pool, _ in claims for one in pool) for need in needs]
    return shared(each) or ALWAYS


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
