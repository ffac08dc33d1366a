"""Gives resources to waiting jobs: at each instant, every job that fits, in the order of the rule.

Jobs with the same needs share a queue, since none of them fits if the first does not. A queue that does not
fit is put aside until a resource that it lacked has come free. So a long line of jobs costs little.
"""

import itertools
from collections import Counter
from collections.abc import Callable, Iterator
from heapq import heapify, heappop, heappush

from federates.activities.jobs import Job
from federates.activities.resources import ONE, SHIFT, Grant, Lack, Need, Resource, allocate, working_time
from federates.activities.waiting_room import Condition, WaitingRoom
from federates.buffers.halves import Latter
from federates.kit.calendars import Calendar
from federates.kit.causes import Cause
from federates.kit.environment import Environment

_Key = tuple[float, ...]
_MANY = 30
_RULES: dict[str, Callable[[Job], float]] = {
    "lft": lambda job: job.latest_finish,
    "lst": lambda job: job.latest_start,
    "fifo": lambda job: job.ready,
    "lifo": lambda job: -job.ready,
    "spt": lambda job: job.node.expected * job.scale,
    "lpt": lambda job: -job.node.expected * job.scale,
    "edd": lambda job: job.due,
}


class _Queue:
    def __init__(self, needs: tuple[Need, ...], calendar: Calendar, tick: int) -> None:
        self.needs = needs
        self.jobs: list[tuple[_Key, int, Job, Counter[str]]] = []
        self.whole = _as_one_condition(needs)
        self.conditions: list[Condition] = []
        """While it is put aside: it is tried again when any of these holds."""
        self.cause = ""
        self.lacked: list[Resource] = []
        self._calendar = calendar
        self._since, self._worked = tick, calendar.worked(tick)
        self._waited: Counter[str] = Counter()

    def waited(self, tick: int) -> Counter[str]:
        """For how long the queue has ever stood for each cause. A job's own waiting is a difference of two of these."""
        if tick > self._since:
            # Nights and weekends are no wait for what it lacks.
            on_shift = self._calendar.worked(tick) - self._worked
            self._waited[self.cause] += on_shift
            self._waited[SHIFT] += tick - self._since - on_shift
            self._since, self._worked = tick, self._worked + on_shift
        return self._waited

    def first(self) -> _Key | None:
        # A job in a process store is in one queue for each actor, and another may have taken it.
        while self.jobs and self.jobs[0][2].started is not None:
            heappop(self.jobs)
        return self.jobs[0][0] if self.jobs else None


def _as_one_condition(needs: tuple[Need, ...]) -> Condition | None:
    """Plain amounts can be waited for all together. Not if their kinds differ, as the cause of waiting could change."""
    claims = [claim for need in needs for claim in need[0]]
    if any(len(need) > 1 for need in needs) or any(
        len(pool) > 1 or pool[0].kind != claims[0][0][0].kind for pool, _ in claims
    ):
        return None
    amounts: Counter[Resource] = Counter()
    for (resource,), amount in claims:
        amounts[resource] += amount
    return tuple(sorted(amounts.items(), key=lambda lack: lack[0].name))


class Dispatcher:
    def __init__(
        self,
        env: Environment,
        rule: str,
        shifts: Calendar,
        actors: list[Resource],
        start: Callable[[Job, Grant, list[Resource]], None],
        earliest: Callable[[Job, Grant], int],
    ) -> None:
        """`start` also gets what the job last lacked. `earliest` is asked of a job that must fit within a shift."""
        self.postponed: dict[Job, int] = {}
        """Those that wait for a shift into which they fit, and since when."""
        self._shifts = shifts
        self._earliest = earliest
        self._env = env
        self._rule = rule
        self._actors = actors
        self._start = start
        self._numbers = itertools.count()
        self._queues: dict[tuple[Need, ...], _Queue] = {}
        self._room: WaitingRoom[_Queue] = WaitingRoom()
        self._to_try: dict[_Queue, None] = {}
        self._freed: dict[Resource, None] = {}
        self._stored: Counter[str] = Counter()
        self._most_needed: Counter[Resource] = Counter()
        """By any one job. Whether more than that is in a buffer is of no account, and would take a wait to find out."""
        self._is_due = False

    def submit(self, job: Job) -> None:
        node = job.node
        if not node.stores:
            self._enqueue(job, node.needs, self._rule, -1)
            return
        job.store = min(node.stores, key=self._stored.__getitem__)
        self._stored[job.store] += 1
        for place, actor in enumerate(self._actors):
            if job.store in actor.serves:
                self._enqueue(job, ((((actor.pool(), ONE),),), *node.needs), actor.rule or self._rule, place)

    def watch(self, stock: Resource, inbox: Latter) -> None:
        inbox.watch(lambda: self.freed(stock), lambda: self._room.awaits(stock))

    def freed(self, resource: Resource) -> None:
        if self._room.awaits(resource):
            self._freed[resource] = None
            self._call_soon()

    def waiting(self) -> Iterator[tuple[Job, list[Resource], Counter[str]]]:
        """Each job in a queue, what it lacks, and its waiting so far."""
        for queue in self._queues.values():
            lacks: list[Lack] = []
            allocate(queue.needs, self._free, lacks)
            for _, _, job, before in sorted(queue.jobs):
                if job.started is None:
                    yield job, [resource for resource, _ in lacks], queue.waited(self._env.tick) - before

    def _enqueue(self, job: Job, needs: tuple[Need, ...], rule: str, actor: int) -> None:
        key = (job.priority, actor, _RULES[rule](job), job.entity.number, job.node.index)
        self._join(self._queues.get(needs) or self._new_queue(needs), key, job)

    def _join(self, queue: _Queue, key: _Key, job: Job) -> None:
        heappush(queue.jobs, (key, next(self._numbers), job, queue.waited(self._env.tick).copy()))
        if not queue.conditions:
            self._to_try[queue] = None
            self._call_soon()

    def _new_queue(self, needs: tuple[Need, ...]) -> _Queue:
        amounts: Counter[Resource] = Counter()
        for pool, amount in (claim for need in needs for option in need for claim in option):
            amounts.update({resource: amount for resource in pool if resource.inbox})
        if amounts:
            self._most_needed |= amounts
        own = working_time(needs)
        return self._queues.setdefault(needs, _Queue(needs, own if own.has_shifts else self._shifts, self._env.tick))

    def _call_soon(self) -> None:
        # Not before all has come that this instant brings, in any federate.
        if not self._is_due:
            self._is_due = True
            self._env.settled().callbacks.append(self._dispatch)

    def _dispatch(self, _: object) -> None:
        self._is_due = False
        freed, self._freed = self._freed, {}
        for resource in self._room.awaited_with(freed):
            self._wake_at_next_shift(resource)
        queues, self._to_try = self._to_try | self._room.satisfied(freed, self._free), {}
        heads = [(queue.jobs[0][0], place, queue) for place, queue in enumerate(queues) if queue.jobs]
        heapify(heads)
        while heads:
            key, place, queue = heappop(heads)
            if queue.conditions and queue.whole and any(self._free(each) < amount for each, amount in queue.whole):
                # The jobs just started have left too little for it, and likely for most of those behind it.
                if len(heads) < _MANY:
                    continue
                fitting = self._room.satisfied(freed, self._free)
                heads = [head for head in heads if head[2] in fitting or not (head[2].conditions and head[2].whole)]
                heapify(heads)
            elif queue.first() != key or self._start_first(queue):
                if following := queue.first():
                    heappush(heads, (following, place, queue))
                else:
                    self._wait_for(queue, [])

    def _free(self, resource: Resource) -> int:
        if resource.inbox and resource.count is None:
            return resource.inbox.count_up_to(-(-self._most_needed[resource] // ONE), resource.item_type) * ONE
        return resource.free(self._env.tick)

    def _start_first(self, queue: _Queue) -> bool:
        tick = self._env.tick
        lacks: list[Lack] = []
        grant = allocate(queue.needs, self._free, lacks)
        lacked, queue.lacked = queue.lacked, [resource for resource, _ in lacks] if grant is None else []
        for stock in lacked:
            if stock.inbox and stock not in queue.lacked:
                stock.freed_at, stock.freed_by = tick, Cause(stock.inbox.far_end, tick, {})
        if grant is None:
            queue.waited(tick)
            queue.cause = lacks[0][0].kind
            self._wait_for(queue, [queue.whole] if queue.whole else [(lack,) for lack in dict.fromkeys(lacks)])
            return False
        self._wait_for(queue, [])
        key, _, job, before = heappop(queue.jobs)
        job.waited.update(queue.waited(tick) - before)
        if job.node.within_shift and (earliest := self._earliest(job, grant)) > tick:
            self._postpone(queue, key, job, earliest)
            return True
        if job.store:
            self._stored[job.store] -= 1
        self._start(job, grant, lacked)
        return True

    def _postpone(self, queue: _Queue, key: _Key, job: Job, until: int) -> None:
        """Those behind it go first, as a shorter one may still fit."""

        def come_back(_: object) -> None:
            since = self.postponed.pop(job, until)
            if job.started is None:
                job.waited[SHIFT] += until - since
                self._join(queue, key, job)

        self.postponed[job] = self._env.tick
        self._env.timeout_until(until).callbacks.append(come_back)

    def _wait_for(self, queue: _Queue, conditions: list[Condition]) -> None:
        for condition in queue.conditions:
            self._room.remove(queue, condition)
        queue.conditions = conditions
        for condition in conditions:
            self._room.add(queue, condition)
            for resource, _ in condition:
                self._wake_at_next_shift(resource)
                if resource.inbox:
                    resource.inbox.listen()

    def _wake_at_next_shift(self, resource: Resource) -> None:
        opens = resource.calendar.opens(self._env.tick)
        if opens > self._env.tick and opens != resource.wakes_at:
            resource.wakes_at = opens
            self._env.timeout_until(opens).callbacks.append(lambda _: self.freed(resource))
