"""Takes entities through networks.

A job starts when its start locks are gone and it has its resources. It finishes when its finish locks are: its
own work, its children, and the links to its finish.
"""

import itertools
from collections import Counter
from collections.abc import Callable
from heapq import heappop, heappush
from typing import Protocol

import simpy

from federates.activities import blame
from federates.activities.capacity import demands, spare
from federates.activities.data import Draws
from federates.activities.dispatching import Dispatcher
from federates.activities.holding import change_activity
from federates.activities.jobs import Entity, Job, Passage
from federates.activities.network import CHOICE, GROUP, REPEAT, TASK, Link, Scope
from federates.activities.resources import BLOCKED, ONE, Grant, Resource
from federates.binding.federate import SimPyFederate, account_of
from federates.buffers.halves import Former, Half
from federates.buffers.items import Item
from federates.kit.calendars import Calendar, shared
from federates.kit.causes import AT_THE_START, OWN_TIME, Cause
from federates.kit.environment import ModelError, Process
from federates.kit.sums import add_up
from federates.kit.units import ticks
from rti.protocol.stamps import to_time
from userfiles.errors import listed

MAX_PASSES = 100_000


class Observer(Protocol):
    def started(self, job: Job) -> None: ...

    def finished(self, job: Job) -> None: ...


class Engine:
    def __init__(
        self,
        federate: SimPyFederate,
        resources: list[Resource],
        rule: str,
        shifts: Calendar,
        observers: list[Observer],
        streams: str = "",
    ) -> None:
        """`streams` begins the name of each random stream."""
        self.env = federate.env
        self.draws = Draws(federate, streams)
        self._actors = [each for each in resources if each.serves]
        self.dispatcher = Dispatcher(self.env, rule, shifts, self._actors, self._start_with, self._earliest)
        self.cause = AT_THE_START
        """Of what is happening now. Whoever releases an entity sets it first."""
        self.overlong: Counter[str] = Counter()
        """The tasks that should have fitted within a shift, and were too long for any."""
        self.open: dict[Passage, None] = {}
        self.pending = 0
        """How many things are set to happen later."""
        self._observers = observers
        self._agenda: list[tuple[int, int, int, Callable[[Job], None], Job, Cause]] = []
        """Taken in the order in which orders came and nodes are written, so that their depth makes no difference."""
        self._numbers = itertools.count()
        self.shifts = shifts
        self._account = account_of(federate)
        self._is_working = False
        self._warmup = ticks(federate.warmup)
        for resource in resources:
            resource.begin(self.env, self._warmup)
            if resource.inbox:
                self.dispatcher.watch(resource, resource.inbox)

    def release(self, scope: Scope, entity: Entity, then: Callable[[Job], None]) -> None:
        """Send an entity through a network. `then` gets the network's job when it is finished."""
        self._enter(Passage(entity, self.env.tick, scope, None, then))

    def note(self, half: Half) -> None:
        """An item is stored or taken now."""
        self._account.trail(half.end).note(lambda: self.cause)

    def took(self, inbox: Half) -> Cause:
        """An item that was waited for is taken now, and is the cause of what follows."""
        self.cause = Cause(inbox.far_end, self.env.tick, {})
        self.note(inbox)
        return self.cause

    def store(self, outbox: Former, item: Item, job: Job | None) -> Process:
        """Put an item. While it waits for room, what the job holds is blocked."""
        cause, offered, request = self.cause, self.env.tick, outbox.put(item)
        if request.triggered:
            yield request
        else:
            yield from self.blocked(job, request)
        self.cause = Cause(outbox.far_end, self.env.tick, {}) if self.env.tick > offered else cause
        self.note(outbox)

    def blocked(self, job: Job | None, room: simpy.Event) -> Process:
        change_activity(job, BLOCKED, 1, self.env.tick)
        yield room
        change_activity(job, BLOCKED, -1, self.env.tick)

    def _enter(self, passage: Passage) -> None:
        scope, outer = passage.scope, passage.outer
        self.open[passage] = None
        for node in scope.nodes:
            parent = outer if node is scope.root or node.parent is None else passage.jobs[node.parent]
            job = passage.jobs[node] = Job(node, passage, parent)
            # Drawn now, so that the rule of dispatch does not change who gets which duration.
            job.drawn = self.draws.duration(node)
            to_finish = add_up(link.to_finish for link in node.incoming)
            job.start_locks = 1 + len(node.incoming) - to_finish
            job.finish_locks = 1 + to_finish + (len(node.children) if node.kind == GROUP else 0)
        self._do(self._unlock_start, passage.jobs[scope.root])

    def _do(self, step: Callable[[Job], None], job: Job, tick: int = 0, work: float | None = None) -> None:
        """Take a step at `tick`, or now. Steps that follow at once go through a list, as chains can be long."""
        if tick > self.env.tick:
            self.pending += 1
            cause = self.cause.plus(OWN_TIME, tick - self.env.tick if work is None else work)
            self.env.timeout_until(tick).callbacks.append(lambda _: self._do_due(step, job, cause))
            return
        heappush(self._agenda, (job.entity.number, job.node.index, next(self._numbers), step, job, self.cause))
        if not self._is_working:
            self._is_working = True
            while self._agenda:
                _, _, _, step, job, self.cause = heappop(self._agenda)
                step(job)
            self._is_working = False

    def _do_due(self, step: Callable[[Job], None], job: Job, cause: Cause) -> None:
        self.pending -= 1
        self.cause = cause
        self._do(step, job)

    # To the start

    def _unlock_start(self, job: Job) -> None:
        job.start_locks -= 1
        if job.start_locks:
            return
        if job.entity.is_rejected:
            job.is_skipped, job.started, job.work_ends = True, self.env.tick, self.env.tick
            self._begin(job)
        elif job.node.gate:
            job.node.gate(job, lambda: self._do(self._get_ready, job))
        else:
            self._get_ready(job)

    def _get_ready(self, job: Job) -> None:
        node, now = job.node, self.env.tick
        if node.per:
            job.scale = self.draws.factor(job)
        earliest = job.entity.released + node.not_before
        for link in node.incoming if node.kind == TASK else ():
            if link.to_finish:
                earliest = max(earliest, self._foreseen(link, job.passage) - job.work)
        if earliest > now:
            self._do(self._get_ready, job, earliest)
        elif node.starts_with_task and job.held_back is None:
            job.held_back = []
            self._let_begin(job)
        elif group := _unequipped_above(job):
            assert group.held_back is not None
            group.held_back.append(job)
            if len(group.held_back) == 1:
                self._get_ready(group)
        else:
            job.is_ready, job.ready, job.cause = True, now, self.cause
            if node.needs or node.stores:
                self.dispatcher.submit(job)
            else:
                self._start(job, {})

    def _let_begin(self, group: Job) -> None:
        for child in group.node.children:
            self._do(self._unlock_start, group.passage.jobs[child])

    @staticmethod
    def _foreseen(link: Link, passage: Passage) -> int:
        """When a link to a finish will be met: by what has happened if that is known, and otherwise by the plan."""
        source = passage.jobs[link.source]
        known = (
            source.started if not link.from_finish else source.work_ends if source.finished is None else source.finished
        )
        return link.lag + (passage.began + link.source.earliest[link.from_finish] if known is None else known)

    def _earliest(self, job: Job, grant: Grant) -> int:
        """The first tick at which it fits within a shift. One that never would starts now."""
        earliest = _working_time(job, grant).fits_from(self.env.tick, job.work)
        self.overlong[job.node.label] += earliest is None
        return earliest or 0

    def _start_with(self, job: Job, grant: Grant, lacked: list[Resource]) -> None:
        self.cause = job.cause = blame.of_start(job, grant, lacked)
        self._start(job, grant)

    def _start(self, job: Job, grant: Grant) -> None:
        node, now, cause = job.node, self.env.tick, self.cause
        if (group := job.parent) and group.node.starts_with_task and group.started is None:
            group.is_ready, group.ready, group.cause = True, now, cause
            self._start(group, {})
            self.cause = cause
        job.started, job.grant = (
            now,
            {resource: amount for resource, amount in grant.items() if resource.count is not None},
        )
        for resource, amount in job.grant.items():
            resource.change(amount)
        for stock, amount in node.consumes.items():
            self._consume(job, stock, amount)
        job.calendar = _working_time(job, job.grant)
        if node.kind == TASK:
            job.work_ends = job.calendar.finish(now, work) if (work := job.work) else now
            if work:
                change_activity(job, job.calendar, 1, now)
        for observer in self._observers:
            observer.started(job)
        self._do(self._begin, job)

    def _begin(self, job: Job) -> None:
        node = job.node
        for link in node.outgoing:
            if not link.from_finish:
                self._meet(link, job, self.env.tick)
            elif link.lag < 0:
                self._meet(link, job, job.work_ends or 0)
        if node.kind == GROUP:
            if job.held_back is None:
                self._let_begin(job)
            for inner in job.held_back or ():
                self._do(self._get_ready, inner)
            self._do(self._unlock_finish, job)
        elif job.is_skipped:
            self._do(self._unlock_finish, job)
        elif node.kind == CHOICE:
            self._choose(job)
        elif node.kind == REPEAT:
            self._go_inside(job, node.scopes[0], self._maybe_again)
        else:
            calendar, ends = job.calendar, job.work_ends or 0
            work = (calendar.worked(ends) - calendar.worked(self.env.tick)) * calendar.stretch
            self._do(self._end_work, job, ends, work)

    def _meet(self, link: Link, source: Job, tick: int) -> None:
        self._do(
            self._unlock_finish if link.to_finish else self._unlock_start,
            source.passage.jobs[link.target],
            tick + link.lag,
        )

    def _consume(self, job: Job, stock: Resource, amount: int) -> None:
        self._charge(job, stock, stock.price * amount / ONE)
        if stock.inbox:
            for _ in range(amount // ONE):
                stock.inbox.take(stock.item_type)
            self.note(stock.inbox)
        else:
            stock.change(-amount)

    # Choices and repeats

    def _choose(self, job: Job) -> None:
        node = job.node
        if node.children[0].probability is not None:
            self._take_branch(job, node.scopes[self.draws.branch(node)])
            return
        data = job.entity.data
        open_to_it = [scope for scope in node.scopes if scope.root.when and scope.root.when.holds(data)]
        open_to_it = open_to_it or [scope for scope in node.scopes if not scope.root.when]
        if not open_to_it:
            raise ModelError(
                f'No branch of "{node.label}" is for {job.entity.name}, whose data is {data}. Add one with no "when".'
            )
        if len(open_to_it) == 1:
            self._take_branch(job, open_to_it[0])
            return

        def by_capacity_and_quality(_: object) -> None:
            self.pending -= 1
            self.cause = job.cause
            self._take_branch(
                job,
                max(
                    open_to_it,
                    key=lambda scope: (min(spare(scope.root, self._actors, self.env.tick), 0), scope.root.quality),
                ),
            )

        self.pending += 1
        self.env.settled().callbacks.append(by_capacity_and_quality)

    def _take_branch(self, job: Job, scope: Scope) -> None:
        promised = demands(scope.root, self._actors) if scope.root.probability is None else {}

        def promise(sign: int) -> None:
            for pool, amount in promised.items():
                pool[0].promised += sign * amount

        def leave(_: Job) -> None:
            promise(-1)
            self._unlock_finish(job)

        promise(1)
        job.entity.route.append(scope.root.label)
        self._go_inside(job, scope, leave)

    def _go_inside(self, job: Job, scope: Scope, then: Callable[[Job], None]) -> None:
        self._enter(Passage(job.entity, self.env.tick, scope, job, then))

    def _maybe_again(self, body: Job) -> None:
        job = body.parent
        assert job
        assert job.node.repeat
        repeat = job.node.repeat
        job.passes += 1
        is_wanted = job.passes != repeat.times and (repeat.condition is None or repeat.condition.holds(job.entity.data))
        if (
            not is_wanted
            or job.entity.is_rejected
            or (repeat.probability is not None and not self.draws.again(job.node))
        ):
            self._unlock_finish(job)
        elif job.passes >= MAX_PASSES and not repeat.times:
            raise ModelError(
                f'"{job.node.label}" has repeated {MAX_PASSES:,} times. Let a task change what its "while" tests.'
            )
        else:
            self._go_inside(job, job.node.scopes[0], self._maybe_again)

    # To the finish

    def _end_work(self, job: Job) -> None:
        """A task frees its resources now, even if a link still holds up its finish."""
        if job.work_ends != job.started:
            change_activity(job, job.calendar, -1, self.env.tick)
        self._hand_over(job, self._unlock_finish)

    def _hand_over(self, job: Job, then: Callable[[Job], None]) -> None:
        for stock, amount in job.node.produces.items():
            if stock.outbox is None:
                stock.change(amount)
                stock.freed_at, stock.freed_by = self.env.tick, self.cause
                self.dispatcher.freed(stock)
        if any(stock.outbox for stock in job.node.produces):
            self.env.process(self._fill_buffers(job, then, self.cause))
        else:
            self._free(job)
            self._do(then, job)

    def _fill_buffers(self, job: Job, then: Callable[[Job], None], cause: Cause) -> Process:
        self.cause = cause
        for stock, amount in job.node.produces.items():
            if stock.outbox:
                for _ in range(amount // ONE):
                    item = Item(stock.item_type or stock.outbox.spec.default_type, data=dict(job.entity.data))
                    yield from self.store(stock.outbox, item, job)
        self._free(job)
        self._do(then, job)

    def _free(self, job: Job) -> None:
        for resource, amount in job.grant.items():
            worked = resource.calendar.worked(self.env.tick) - resource.calendar.worked(job.started or 0)
            self._charge(job, resource, resource.price * amount / ONE * to_time(worked))
            resource.change(-amount)
            resource.freed_at, resource.freed_by = self.env.tick, blame.of_release(job, resource, self.cause)
            self.dispatcher.freed(resource)

    def _charge(self, job: Job, resource: Resource, cost: float) -> None:
        job.cost += cost
        resource.spent += cost * (self.env.tick >= self._warmup)

    def _unlock_finish(self, job: Job) -> None:
        job.finish_locks -= 1
        if not job.finish_locks:
            if job.node.kind == TASK or job.is_skipped:
                self._finish(job)
            else:
                self._hand_over(job, self._finish)

    def _finish(self, job: Job) -> None:
        node, passage = job.node, job.passage
        job.finished, job.cause = self.env.tick, self.cause
        if not job.is_skipped:
            job.cost += node.cost
            self.draws.change_data(job)
            for observer in self._observers:
                observer.finished(job)
        for link in node.outgoing:
            if link.from_finish and link.lag >= 0:
                self._meet(link, job, self.env.tick)
        if job.parent:
            job.parent.cost += job.cost
        if job.parent and job.parent.passage is passage:
            self._do(self._unlock_finish, job.parent)
        else:
            del self.open[passage]
            self._do(passage.then, job)


def _unequipped_above(job: Job) -> Job | None:
    """The nearest group that starts with its first task, and has yet to get what it uses itself."""
    group = job.parent
    while group and group.node.starts_with_task and group.started is None:
        if group.node.needs:
            return group
        group = group.parent
    return None


def _working_time(job: Job, grant: Grant) -> Calendar:
    """Work goes on only while all is on shift that the job and the levels above it hold."""
    outer = job.parent.calendar if job.parent else job.calendar
    calendar = shared([outer, *(resource.calendar for resource in grant)]) if grant else outer
    if calendar is None:
        raise ModelError(
            f'"{job.node.label}" has got {listed(each.name for each in grant)}, which is never on shift together '
            "with what the levels above it hold. Make their shifts overlap, or name resources of one shift."
        )
    return calendar
