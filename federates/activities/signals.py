"""Topics that tasks announce, to this federate and all others."""

import itertools
from collections.abc import Callable
from typing import Any

import simpy

from federates.activities.assembling import Assembler
from federates.activities.jobs import Job
from federates.binding.federate import SimPyFederate, account_of
from federates.binding.plan import Plan
from federates.kit.causes import Cause
from federates.kit.environment import Process
from fom import FomError
from rti.protocol.stamps import after

SIGNAL = "Signal"


def check_signal_class(assembler: Assembler, plan: Plan) -> None:
    try:
        plan.fom.find(SIGNAL).field("topic")
    except FomError:
        assembler.note(
            (), f'signals need the interaction "{SIGNAL}". Add "cotakt:fom/Cotakt.fed" to the scenario\'s "fom".'
        )


class Signals:
    def __init__(self, federate: SimPyFederate, *, sends: bool) -> None:
        self._federate = federate
        self._numbers = itertools.count()
        self._listeners: dict[str, list[Callable[[Any], None]]] = {}
        if sends:
            federate.publish(SIGNAL)

    def listen(self, topic: str, callback: Callable[[Any], None]) -> None:
        """`callback` gets each signal's value."""
        if not self._listeners:
            self._federate.env.process(self._hear(self._federate.subscribe(SIGNAL)))
        self._listeners.setdefault(topic, []).append(callback)

    def deliver(self, values: dict[str, Any]) -> None:
        for callback in self._listeners.get(str(values.get("topic")), ()):
            callback(values.get("value"))

    def cause(self, topic: str) -> Cause:
        """Of what a signal sets off now."""
        return Cause((topic, None), self._federate.env.tick, {})

    def started(self, job: Job) -> None:
        pass

    def finished(self, job: Job) -> None:
        env = self._federate.env
        for topic in job.node.signals:
            values = {"topic": topic, "value": dict(job.entity.data)}
            account_of(self._federate).trail((topic, None)).note(lambda: job.cause)
            self._federate.send(SIGNAL, values)
            # The RTI sends nobody their own. It takes a round here too, as it would to another federate.
            env.post(after(env.stamp, 0), (2, next(self._numbers)), self.deliver, values)

    def _hear(self, inbox: simpy.Store) -> Process:
        while True:
            self.deliver((yield inbox.get()).values)
