"""Key figures for resources and nodes on every level, the table of tasks, and why tasks never started."""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

from federates.activities.engine import Engine
from federates.activities.jobs import Job
from federates.activities.network import GROUP, REPEAT, TASK, Node
from federates.activities.resources import MATERIAL, ONE, SHIFT, Resource
from federates.binding.federate import SimPyFederate, account_of, add_station
from federates.kit.statistics import ratio, shares
from federates.kit.sums import add_up
from federates.kit.units import ticks
from rti.protocol.stamps import show, to_time
from userfiles.errors import listed

PREDECESSOR, APPROVAL, ARRIVAL = "predecessor", "approval", "arrival"
_MOST_NAMED = 10


def report_resource(federate: SimPyFederate, resource: Resource, end: Callable[[], int]) -> None:
    """A group's figures are those of all below it. `end` gives the tick up to which they are taken."""
    below, name = list(resource.walk()), resource.name
    occupied = [each for each in below if each.count]
    stocks = [each for each in below if each.level is not None]
    if occupied:
        federate.figure(f"{name}.utilisation", lambda: utilisation(occupied, end()))
    if resource.count:
        add_station(federate, name, lambda: shares([resource], end()))
        account_of(federate).machines[name] = [resource]
    if stocks:
        federate.figure(f"{name}.stock", lambda: _mean_stock(stocks, end()))
        federate.figure(f"{name}.final_stock", lambda: add_up(each.level or 0 for each in stocks) / ONE)
    if any(each.price for each in below):
        federate.figure(f"{name}.cost", lambda: add_up(each.spent for each in below))


def utilisation(resources: Iterable[Resource], end: int) -> float | None:
    usage = [resource.usage(end) for resource in resources]
    on_shift = add_up(each[1] for each in usage)
    return ratio(add_up(each[0] for each in usage), on_shift)


def _mean_stock(stocks: list[Resource], end: int) -> float | None:
    usage = [stock.usage(end) for stock in stocks]
    return ratio(add_up(each[0] for each in usage), usage[0][2])


def warn_of_overlong(federate: SimPyFederate, engine: Engine) -> None:
    if overlong := +engine.overlong:
        federate.warn(
            f'In "{federate.name}", {overlong.total():,} of the tasks that must fit within a shift were longer than '
            f"any, and ran on in the next: {listed(overlong, 4)}. Shorten or split them."
        )


class NodeFigures:
    """Each level is measured by itself, so a network's lead time is not the sum of its nodes'."""

    def __init__(self, federate: SimPyFederate, nodes: Iterable[tuple[str, Node]]) -> None:
        self._tallies = {}
        for name, node in nodes:
            lead_times, costs = self._tallies[node] = (federate.tally(), federate.tally())
            if node.parent and node.parent.kind == REPEAT:
                federate.figure(f"{name}.passes", lambda counted=lead_times: counted.count)  # type: ignore[misc]
                continue
            federate.figure(f"{name}.lead_time", lead_times.mean)
            federate.figure(f"{name}.least_lead_time", to_time(node.least))
            federate.figure(f"{name}.completed", lambda counted=lead_times: counted.count)  # type: ignore[misc]
            federate.figure(f"{name}.cost", lambda summed=costs: summed.total)  # type: ignore[misc]

    def started(self, job: Job) -> None:
        pass

    def finished(self, job: Job) -> None:
        if tallies := self._tallies.get(job.node):
            tallies[0].add(to_time((job.finished or 0) - job.ready))
            tallies[1].add(job.cost)


class TaskTable:
    """Writes a row for each job, and keeps the sums of waiting by cause."""

    def __init__(self, federate: SimPyFederate, causes: Iterable[str], resources: list[Resource]) -> None:
        self.waited: Counter[str] = Counter()
        self._federate = federate
        self._warmup = ticks(federate.warmup)
        has_shifts = any(each.calendar.has_shifts for each in resources)
        self._causes = list(dict.fromkeys([PREDECESSOR, *causes, MATERIAL, *[SHIFT] * has_shifts]))
        self._has_started: set[Node] = set()

    def started(self, job: Job) -> None:
        self._has_started.add(job.node)
        if self._federate.env.tick >= self._warmup and job.node.role not in (APPROVAL, ARRIVAL):
            self.waited.update(job.waited)

    def finished(self, job: Job) -> None:
        if self._federate.env.tick >= self._warmup and job.node.role == APPROVAL:
            self.waited[APPROVAL] += job.node.calendar.worked(job.finished or 0) - job.node.calendar.worked(job.ready)
        self._write(job, "finished", "")

    def close(self, engine: Engine) -> int:
        """Write the rows of what is unfinished, and warn of tasks that never started. Returns how many there are."""
        reasons: dict[Job, str] = {}
        for job, lacking, waited in engine.dispatcher.waiting():
            if job not in reasons:
                job.waited.update(waited)
                self.waited.update(job.waited if job.node.role != ARRIVAL else ())
            reasons[job] = f"waits for {_lacked(lacking, self._federate.env.tick)}"
        for job, since in engine.dispatcher.postponed.items():
            if job not in reasons and job.started is None:
                job.waited[SHIFT] += self._federate.env.tick - since
                self.waited.update(job.waited)
                reasons[job] = "waits for a shift into which it fits"
        warn_of_overlong(self._federate, engine)
        jobs = [job for passage in engine.open for job in passage.jobs.values() if job.finished is None]
        for job in jobs:
            is_started = job.started is not None
            reason = "" if is_started else reasons.get(job) or _held_by(job)
            self._write(job, "under way" if is_started else "not started", reason)

        # While orders keep coming, some task is always waiting. It is news only if it never ran, or never will.
        is_stuck = not (engine.pending or engine.dispatcher.postponed)
        never = [job for job in jobs if job.started is None and (is_stuck or job.node not in self._has_started)]
        first = {job.node: job for job in reversed(never) if job in reasons or not job.start_locks}
        tasks = add_up(job.node.kind == TASK and job.node.role != ARRIVAL for job in never)
        if never:
            named = [f'"{job.node.label}" {reasons.get(job) or _held_by(job)}' for job in reversed(first.values())]
            causes = "; ".join(named[:_MOST_NAMED]) or "all wait for work that is under way"
            advice = "" if is_stuck else ' The run ended first: raise "until" to see them done.'
            self._federate.warn(
                f'In "{self._federate.name}", {tasks:,} {"task" if tasks == 1 else "tasks"} never started: {causes}. '
                f'"tasks.csv" gives the reason for each.{advice}'
            )
        return tasks

    def _write(self, job: Job, status: str, reason: str) -> None:
        node, now = job.node, self._federate.env.tick
        if node.work or node.kind == REPEAT or (node.parent is None and node.kind == GROUP):
            return
        outer = job.parent if job.parent and job.parent.node.work is node else job
        ready = outer.ready if outer.is_ready else now
        waited = job.waited + Counter({PREDECESSOR: ready - job.passage.began})
        if outer is not job:
            # The first of its information tasks.
            calendar, approved = outer.node.children[0].calendar, job.ready if job.is_ready else now
            on_shift = calendar.worked(approved) - calendar.worked(ready)
            waited.update({APPROVAL: on_shift, SHIFT: approved - ready - on_shift})
        row: dict[str, Any] = {
            "order": job.entity.name,
            "task": outer.node.label,
            "path": "/".join(outer.node.path()[1:]),
            "kind": node.role or node.kind,
            "status": status,
            "ready": show(job.ready) if job.is_ready else "",
            "start": "" if job.started is None else show(job.started),
            "finish": "" if job.finished is None else show(job.finished),
            "resources": "; ".join(
                each.name + (f" x {amount / ONE:g}" if amount != ONE else "") for each, amount in job.grant.items()
            ),
            "cost": round(job.cost, 6),
        }
        row |= {f"waited_{cause}": show(waited[cause]) for cause in self._causes}
        self._federate.row(
            "tasks", row | {"reason": reason}, source=f"{node.path()[0]}/{outer.node.label}", digest_without="path"
        )


def _lacked(resources: list[Resource], tick: int) -> str:
    resources = list(dict.fromkeys(resources))
    if len(resources) == 1 and resources[0].is_consumable:
        stock = resources[0]
        return (
            f'"{stock.name}", of which there {"is none" if not stock.free(tick) else f"are {stock.free(tick) / ONE:g}"}'
        )
    return listed((each.name for each in resources), 3).replace(" and ", " or ") + " to be free"


def _held_by(job: Job) -> str:
    jobs = job.passage.jobs
    if job.parent and job.parent.started is None and job.parent.held_back is None:
        return f'waits for "{job.parent.node.label}" to start'
    group = job.parent
    while group:
        if job in (group.held_back or ()):
            return f'waits for "{group.node.label}" to start'
        group = group.parent
    if job.held_back is not None:
        return "waits for its first task"
    for link in job.node.incoming:
        source = jobs[link.source]
        if not link.to_finish and (source.finished if link.from_finish and link.lag >= 0 else source.started) is None:
            return f'waits for "{link.source.label}"'
    return "waits for a lag or for its date"
