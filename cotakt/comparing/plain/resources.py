"""Shared resources: SimPy's own, with a wait in front if there is a delay."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import simpy
from simpy.resources.resource import PriorityRequest, Request

from cotakt.comparing.plain.stage import Stage
from federates.links.spec import ResourceSpec

_KINDS = {"plain": simpy.Resource, "priority": simpy.PriorityResource, "preemptive": simpy.PreemptiveResource}
_GONE = SimpleNamespace(interrupt=lambda cause: None)
"""In place of a process that has given up its request, and so cannot be preempted."""


def shared_resource(stage: Stage, name: str, spec: ResourceSpec) -> simpy.Resource:
    """The one object that all users are handed."""
    resource = _KINDS[spec.kind](stage.env, spec.capacity)
    way: Any = _Post(stage, resource, spec.exact_delay) if spec.exact_delay else resource
    request, release = way.request, way.release
    vars(resource).update(
        name=name,
        request=lambda *arguments, **named: stage.claim(request(*arguments, **named)),
        release=lambda request: stage.claim(release(request)),
    )
    return resource


class _Post:
    """Takes requests, releases and cancellations to the resource."""

    def __init__(self, stage: Stage, resource: simpy.Resource, delay: float) -> None:
        self._stage, self._resource, self._delay = stage, resource, delay
        self._release = resource.release

    def request(self, *arguments: Any, **named: Any) -> Any:
        # SimPy queues a request as it is made, so it is made at a counter that does nothing with it.
        counter: Any = SimpleNamespace(_env=self._stage.env, put_queue=[], _trigger_put=id, _trigger_get=id)
        kind = PriorityRequest if isinstance(self._resource, simpy.PriorityResource) else Request
        request: Any = kind(counter, *arguments, **named)
        request.resource = self._resource
        request.cancel = lambda: self._cancel(request)
        self._send(self._queue, request)
        return request

    def release(self, request: Request) -> simpy.Event:
        self._give_up(self._release, request)
        return self._stage.env.event().succeed()

    def _cancel(self, request: Request) -> None:
        if not request.triggered:
            # It may yet be granted before its cancellation arrives, which its maker never learns.
            request.callbacks.clear()
            self._give_up(self._withdraw, request)

    def _give_up(self, action: Callable[[Request], object], request: Any) -> None:
        request.proc = _GONE
        self._send(action, request)

    def _send(self, action: Callable[[Request], object], request: Request) -> None:
        self._stage.after(self._delay, self._stage.federate, lambda: action(request))

    def _queue(self, request: Request) -> None:
        self._resource.put_queue.append(request)
        self._resource._trigger_put(None)

    def _withdraw(self, request: Request) -> None:
        if request in self._resource.put_queue:
            self._resource.put_queue.remove(request)
        else:
            self._release(request)
