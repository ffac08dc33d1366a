"""A resource that several federates use. Each keeps its books, so none has to ask another for an answer."""

import json
from dataclasses import dataclass
from typing import Any, NoReturn

import simpy
from simpy.resources import resource as simpys

from federates.buffers.items import Contents
from federates.kit.environment import ModelError
from federates.kit.event_log import ROW, moment_of
from federates.kit.statistics import Gauge, Tally
from federates.links.claims import ASK, CANCEL, RELEASE, SERVE, Claim, Outcome, Pool
from federates.links.post import Letter
from federates.links.replicas import Replica, Request
from federates.links.shared import Office, Wait
from federates.links.spec import PLAIN, PREEMPTIVE, PRIORITY, ResourceSpec
from federates.links.ties import ASKED, OUSTED, RELEASED
from rti.protocol.stamps import show_stamp

TABLE = "shared-resources"
RESOURCE = "resource"
_COUNTED = {"request": "requests", "grant": "granted", "preempted": "preempted", "cancel": "cancelled"}


class _Elsewhere:
    federate: str

    def __getattr__(self, name: str) -> NoReturn:
        # No AttributeError for a model's own names, which `getattr` would answer with its default.
        error = AttributeError if name.startswith("_") else ModelError
        raise error(f'This stands for something of another federate, so its "{name}" is not known here.')


@dataclass(frozen=True)
class OtherProcess(_Elsewhere):
    federate: str
    name: str


@dataclass(frozen=True)
class OtherRequest(_Elsewhere):
    federate: str
    number: int
    proc: OtherProcess | None
    key: tuple[Any, ...]
    priority: Any
    time: float
    preempt: bool
    usage_since: float | None


class ResourceRequest(Request, simpys.Request):
    resource: "SharedResource"
    _since: float | None = None
    priority: Any
    preempt: bool
    time: float
    key: tuple[Any, ...]

    @property
    def usage_since(self) -> float | None:  # type: ignore[override]
        return self.env.now if self._since is None and self.triggered else self._since

    def __exit__(self, kind: type | None, *_: object) -> None:
        if kind is not GeneratorExit:
            self.cancel()
            self.resource.release(self)


class _RankedRequest(ResourceRequest, simpys.PriorityRequest):
    pass


class Release(simpys.Release):
    def __init__(self, resource: "SharedResource", request: ResourceRequest) -> None:
        simpy.Event.__init__(self, resource.env)
        self.resource, self.request, self.proc = resource, request, resource.env.active_process


class SharedResource(Replica[Pool], simpy.Resource):  # type: ignore[misc]
    noun = RESOURCE

    def __init__(self, office: Office, name: str, spec: ResourceSpec) -> None:
        books = Pool(spec.capacity, is_sorted=spec.kind != PLAIN, preempts=spec.kind == PREEMPTIVE)
        super().__init__(office, name, spec, spec.users.index(office.post.federate), books)
        self.spec = spec
        self._counts = dict.fromkeys(_COUNTED.values(), 0)
        self._in_use, self._waiting = Gauge(self.env, office.warmup), Gauge(self.env, office.warmup)
        self._waits = Tally(self.env, office.warmup)
        self._most_waiting = 0
        self._released: tuple[Any, ...] = ()
        """The key of the last request that this federate released."""

    # As SimPy's

    def request(self, *arguments: Any, **keywords: Any) -> ResourceRequest:
        if arguments or keywords:
            raise ModelError(f'A request for {self.label} has no priority. Give it "kind: priority" or "preemptive".')
        return self._request(0, True)

    def release(self, request: ResourceRequest) -> Release:  # type: ignore[override]
        if isinstance(request, OtherRequest):
            raise ModelError(f'A request of "{request.federate}" for {self.label} can be released only there.')
        # As in SimPy, releasing what is not held does nothing, but for giving the queue a turn.
        if isinstance(request, ResourceRequest) and request.resource is self:
            request._has_moved_on |= request._since is not None or self._would_grant(request)
            self._order(RELEASE, request._number)
        release = Release(self, request)
        if not self.delay:
            release.callbacks.append(lambda _: self._order(SERVE))
        release.succeed()
        return release

    @property
    def count(self) -> int:
        return len(self._look().holders)

    @property
    def users(self) -> Contents:  # type: ignore[override]
        holders = lambda: list(self._look().holders.values())  # noqa: E731
        return Contents(holders, lambda holder: self._shown(*holder), self._how_to_change("users"))

    @property
    def queue(self) -> Contents:  # type: ignore[override]
        return Contents(lambda: self._look().queue, self._shown, self._how_to_change("queue"))

    put_queue = queue  # type: ignore[assignment]

    @property
    def get_queue(self) -> list[Release]:  # type: ignore[override]
        """A release never waits."""
        return []

    # For the federate

    def wait(self) -> Wait | None:
        if not any(claim.id[0] == self._seat for claim in self._books.queue):
            return None
        return Wait(RESOURCE, True, sorted({self.spec.users[seat] for seat, _ in self._books.holders}))

    def state(self) -> dict[str, int]:
        return {"in_use": len(self._books.holders), "waiting": len(self._books.queue)}

    def figures(self) -> dict[str, Any]:
        in_use = self._in_use.mean()
        means = {"mean_waiting": self._waiting.mean(), "mean_wait": self._waits.mean()}
        utilisation = None if in_use is None else in_use / self.spec.capacity
        return self._counts | self.state() | means | {"max_waiting": self._most_waiting, "utilisation": utilisation}

    def _request(self, priority: Any, preempt: bool) -> ResourceRequest:
        request = (ResourceRequest if self.spec.kind == PLAIN else _RankedRequest)(self, next(self._numbers))
        request.priority, request.preempt, request.time = priority, preempt, self.env.now
        request.key = (priority, request.time, not preempt)
        # It has only to compare, so an enum's member need not travel.
        rank = int(priority) if isinstance(priority, int) else priority
        self._ask(request, ASK, request._number, rank, bool(preempt), request.proc and request.proc.name)
        return request

    def _withdraw(self, request: Request) -> None:
        self._order(CANCEL, request._number, request._has_moved_on)

    def _follow_up(self, is_own: bool, order: list[Any], outcomes: list[Outcome]) -> None:
        is_freed = any(outcome.event == "release" for outcome in outcomes)
        if self.delay and (is_freed or order[0] == RELEASE):
            # All that is due in this instant has come in one round, so every user does this at the same point.
            self.env.call_soon(lambda _: self._act_on(self._enter(self._seat, [SERVE])))
        elif is_own and is_freed and order[0] == CANCEL:
            self._order(SERVE)

    def _check_ties(self, letter: Letter, is_own: bool, outcomes: list[Outcome]) -> None:
        super()._check_ties(letter, is_own, outcomes)
        mark = letter.postmark
        if not (mark and outcomes):
            return
        event, claim = outcomes[0][:2]
        if is_own and event == "request":
            self._ties.note(self.label, ASKED, mark.place)
        elif is_own and event == "release" and self.spec.kind == PREEMPTIVE:
            self._released = claim.key
            self._ties.note(self.label, RELEASED, mark.place)
        elif event == "request":
            if self._books.queue or self.spec.kind == PREEMPTIVE:
                self._ties.check(self.label, letter, (ASKED,))
            if self._released > claim.key and not claim.key[2]:
                self._ties.check(self.label, letter, (RELEASED,))

    def _act_on(self, outcomes: list[Outcome]) -> None:
        order = self.env.place_of_event()
        ousted = (self._requests[each.claim.id[1]] for each in outcomes if each.by and each.claim.id[0] == self._seat)
        # With a delay, a release that is still under way is no tie.
        if any(not self.delay and (request._has_moved_on or self.env.is_late()) for request in ousted):
            self._ties.find(self.label, OUSTED)
        super()._act_on(outcomes)
        if any(outcome.by for outcome in outcomes):
            self.env.go_on_from(order.after_its_event())

    def _tell_of(self, outcome: Outcome) -> None:
        event, claim, since, by = outcome
        if event == "request":
            return
        request = self._requests[claim.id[1]] if event == "grant" else self._requests.pop(claim.id[1])
        if event == "grant":
            request._since = self.env.now
            self._grant(request)
        elif by and not request._has_moved_on:
            if request.proc is None:
                raise ModelError(f"A request for {self.label} is preempted, but no process made it. Ask in one.")
            request.proc.interrupt(simpys.Preempted(self._shown(by).proc, since, self))

    def _count(self, outcome: Outcome) -> None:
        event, claim = outcome.event, outcome.claim
        self._in_use.add({"grant": 1, "release": -1, "preempted": -1}.get(event, 0))
        self._waiting.add({"request": 1, "grant": -1, "cancel": -1}.get(event, 0))
        self._most_waiting = max(self._most_waiting, len(self._books.queue))
        if event in _COUNTED:
            self._counts[_COUNTED[event]] += 1
        if event == "grant":
            self._waits.add(float(self.env.now - claim.key[1]) + self.spec.delay)
        # The first user writes all rows, as only so are they sure to stay in their order.
        if self._seat == 0:
            user, stamp = self.spec.users[claim.id[0]], self.env.stamp
            self._log.digest(self.label, repr((moment_of(stamp), event, user, claim.id[1])).encode())
            cells = {"federate": user, "time": show_stamp(stamp), "resource": self.name, "event": event}
            cells |= {
                "process": claim.process or "",
                "in_use": str(self._in_use.value),
                "waiting": str(self._waiting.value),
            }
            self._log.write(ROW, TABLE, "", "", "", json.dumps(cells))

    def _shown(self, claim: Claim, since: float | None = None) -> Any:
        seat, number = claim.id
        if seat == self._seat:
            return self._requests[number]
        user, (priority, time, yields) = self.spec.users[seat], claim.key
        process = None if claim.process is None else OtherProcess(user, claim.process)
        return OtherRequest(user, number, process, claim.key, priority, time, not yields, since)

    def _how_to_change(self, attribute: str) -> str:
        return f'"{attribute}" of {self.label} can only be read. Use request(), release() and a request\'s cancel().'


class SharedPriorityResource(SharedResource, simpy.PriorityResource):  # type: ignore[misc]
    def request(self, priority: int = 0, preempt: bool = True) -> ResourceRequest:  # type: ignore[override]
        return self._request(priority, preempt)


class SharedPreemptiveResource(SharedPriorityResource, simpy.PreemptiveResource):  # type: ignore[misc]
    pass


KINDS: dict[str, type[SharedResource]] = {
    PLAIN: SharedResource,
    PRIORITY: SharedPriorityResource,
    PREEMPTIVE: SharedPreemptiveResource,
}
