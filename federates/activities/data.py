"""All that an engine draws at random, and the changes to an entity's data.

A node's streams are named by its network and its label, so wrapping it in a group leaves them alone.
"""

from collections.abc import Callable, Mapping
from typing import Any

from federates.activities.jobs import Job
from federates.activities.network import Node
from federates.activities.spec import Mix
from federates.binding.federate import SimPyFederate
from federates.kit.distributions import Distribution, chooser
from federates.kit.environment import ModelError


class Draws:
    def __init__(self, federate: SimPyFederate, streams: str) -> None:
        self._federate = federate
        self._streams = streams
        self._draws: dict[object, Callable[[], Any]] = {}

    def duration(self, node: Node) -> float:
        if node.time is None or node.time.is_fixed:
            return node.time.mean if node.time else 0
        return float(self._value(node, "time", node.time))

    def branch(self, node: Node) -> int:
        return int(self._value(node, "branch", [child.probability for child in node.children]))

    def again(self, node: Node) -> bool:
        assert node.repeat
        chance = node.repeat.probability or 0
        return bool(self._value(node, "again", [1 - chance, chance]))

    def data(self, source: str, given: Mapping[str, Any]) -> dict[str, Any]:
        return {
            key: self._value(source, key, each) if isinstance(each, Mix | Distribution) else each
            for key, each in given.items()
        }

    def change_data(self, job: Job) -> None:
        node, data = job.node, job.entity.data
        if node.rejects:
            job.entity.is_rejected |= bool(self._value(node, "rejects", [1 - node.rejects, node.rejects]))
        if node.sets:
            data |= self.data(f"{_stream_of(node)}/sets", node.sets)
        for key, amount in node.adds.items():
            data[key] = _number(job, key, data.get(key, 0), "adds to") + amount

    def factor(self, job: Job) -> float:
        key = job.node.per or ""
        return max(0.0, _number(job, key, job.entity.data.get(key), "takes its time for each"))

    def _value(self, owner: Node | str, what: str, source: Any) -> Any:
        draw = self._draws.get((owner, what))
        if draw is None:
            stream = self._federate.random(
                f"{self._streams}{owner if isinstance(owner, str) else _stream_of(owner)}/{what}"
            )
            if isinstance(source, Distribution):
                draw = source.sampler(stream)
            elif isinstance(source, Mix):
                values, choose = source.values(), chooser(list(source.shares.values()), stream)
                draw = lambda: values[choose()]  # noqa: E731
            else:
                draw = chooser(source, stream)
            self._draws[owner, what] = draw
        return draw()


def _stream_of(node: Node) -> str:
    return f"{node.path()[0]}/{node.label}"


def _number(job: Job, key: str, value: Any, verb: str) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise ModelError(
            f'"{job.node.label}" {verb} "{key}", which for {job.entity.name} is {value!r}. Give it a number.'
        ) from None
