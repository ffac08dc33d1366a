"""A federate's buffer halves, each connected to its other half: here, or through the RTI."""

import itertools
from collections.abc import Callable
from typing import Any

from federates.buffers.books import SHIPPING, STORING, buffer_class, closing_figures
from federates.buffers.halves import Former, Half, Latter
from federates.buffers.handover import Giver
from federates.buffers.items import News
from federates.buffers.spec import BufferSpec
from federates.kit.environment import Environment, ModelError
from federates.kit.event_log import EventLog
from fom import ObjectModel
from rti.client.session import Session
from rti.protocol.stamps import Stamp
from rti.protocol.values import pack, unpack
from rti.protocol.wire import Values


class Wiring:
    def __init__(
        self, env: Environment, log: EventLog, federate: str, buffers: dict[str, BufferSpec], warmup: int
    ) -> None:
        self._env = env
        self._numbers = itertools.count()
        self.formers: dict[str, Former] = {}
        self.latters: dict[str, Latter] = {}
        self._remote: dict[str, Half] = {}
        self._heard: dict[str, tuple[str, str]] = {}
        for name, spec in buffers.items():
            if spec.capacity == 0 and spec.storer == federate:
                giver = self.formers[name] = Giver(env, log, name, spec, warmup)
                self.latters[name] = giver.taker
                continue
            if spec.storer == federate:
                self.formers[name] = Former(env, log, name, spec, warmup)
            if spec.shipper == federate:
                self.latters[name] = Latter(env, log, name, spec)
            if spec.storer == spec.shipper == federate:
                self.formers[name].tell = self._poster(self.latters[name])
                self.latters[name].tell = self._poster(self.formers[name])
            elif federate in (spec.storer, spec.shipper):
                self._remote[name] = self.formers.get(name) or self.latters[name]

    def delays(self) -> list[int]:
        """The delay of each buffer that leads to or from another federate."""
        return [half.books.delay for half in self._remote.values()]

    def counts(self) -> dict[str, int]:
        """For each buffer to or from another federate: what this half has stored, or has shipped."""
        return {name: half.books.own_count for name, half in self._remote.items()}

    def under_way(self) -> list[str]:
        """The buffers for which news has yet to come."""
        halves = (getattr(receive, "__self__", None) for receive, _ in self._env.undelivered())
        return sorted({half.name for half in halves if isinstance(half, Half)})

    def moved_since(self, stamp: Stamp) -> list[str]:
        halves = (*self.formers.values(), *self.latters.values())
        return sorted({half.name for half in halves if half.last_moved >= stamp})

    def declare(self, session: Session, fom: ObjectModel) -> None:
        for name, half in self._remote.items():
            cls = buffer_class(fom)
            told, heard = (STORING, SHIPPING) if isinstance(half, Former) else (SHIPPING, STORING)
            told, heard = (cls.field(told[0]), cls.field(told[1])), (cls.field(heard[0]), cls.field(heard[1]))
            session.call("publish", cls.name, told, (name,))
            session.call("subscribe", cls.name, heard, (name,))
            half.tell = _sender(session, name, told)
            self._heard[name] = heard

    def receive(self, name: str, stamp: Stamp, sender: str, packed: Values, tag: bytes) -> None:
        """Take an update of a buffer from the RTI."""
        half = self._remote[name]
        type_attribute, volume_attribute = self._heard[name]
        item_type = unpack(packed[type_attribute]) if type_attribute in packed else half.spec.default_type
        volume = unpack(packed[volume_attribute]) if volume_attribute in packed else None
        if type(item_type) is not str or type(volume) is not int or volume < 0:
            raise ModelError(
                f'"{sender}" sent type {item_type!r} and volume {volume!r} for buffer "{name}". '
                "A type is text, and a volume is a whole number."
            )
        self._poster(half)(News(stamp, item_type, volume, tag))

    def close(self) -> dict[str, dict[str, Any]]:
        """Take in the news that was still under way at the end, and say how each half stands."""
        arrived = {name: latter.stored for name, latter in self.latters.items()}
        for receive, news in self._env.undelivered():
            if isinstance(half := getattr(receive, "__self__", None), Half):
                half.repeat(news)
        halves = (*self.formers.values(), *self.latters.values())
        figures = closing_figures((half.books for half in halves), self._env.tick)
        for name, latter in figures["latters"].items():
            latter["in_transit"] = latter["stored"] - arrived[name]
        return figures

    def _poster(self, half: Half) -> Callable[[News], None]:
        # By the buffer's name and not the sender's, so that the order is the same however the model is split.
        rank, post, numbers = (0, half.name, isinstance(half, Former)), self._env.post, self._numbers
        return lambda news: post(news.stamp, (*rank, next(numbers)), half.hear, news)


def _sender(session: Session, name: str, attributes: tuple[str, str]) -> Callable[[News], None]:
    def tell(news: News) -> None:
        values = {attributes[0]: pack(news.type), attributes[1]: pack(news.volume)}
        session.send("update", name, values, news.stamp, news.tag)

    return tell
