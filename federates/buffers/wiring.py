"""A federate's buffer halves, each connected to its other half: here, or through the RTI."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

from federates.buffers.books import SHIPPING, STORING, buffer_class, closing_figures
from federates.buffers.halves import Former, Half, Latter, Site
from federates.buffers.handover import Giver, Taker
from federates.buffers.items import News
from federates.buffers.spec import BufferSpec
from federates.kit.environment import ModelError
from fom import ObjectModel
from rti.client.session import Session
from rti.protocol.stamps import Stamp, on_tick
from rti.protocol.values import pack, unpack
from rti.protocol.wire import Values


class Wiring:
    def __init__(self, site: Site, federate: str, buffers: dict[str, BufferSpec]) -> None:
        self.site = site
        self._numbers = itertools.count()
        self.formers: dict[str, Former] = {}
        self.latters: dict[str, Latter] = {}
        self._remote: dict[str, Half] = {}
        self._heard: dict[str, tuple[str, str]] = {}
        for name, spec in buffers.items():
            if spec.capacity == 0 and spec.storer == federate:
                giver = self.formers[name] = self._giver(name, spec)
                self.latters[name] = giver.taker
                continue
            if spec.storer == federate:
                self.formers[name] = self._former(name, spec)
            if spec.shipper == federate:
                self.latters[name] = self._latter(name, spec)
            if spec.storer == spec.shipper == federate:
                self.formers[name].tell = self._teller(self.formers[name], self._poster(self.latters[name]))
                self.latters[name].tell = self._teller(self.latters[name], self._poster(self.formers[name]))
            elif federate in (spec.storer, spec.shipper):
                self._remote[name] = self.formers.get(name) or self.latters[name]

    @property
    def halves(self) -> list[Half]:
        return [*self.formers.values(), *self.latters.values()]

    def delays(self) -> list[float]:
        """The delay of each link on which this federate sends to another."""
        return [half.spec.delay for half in self._remote.values()]

    def board(self) -> dict[str, Any]:
        """For the console. Of each buffer to or from another federate: what this half has stored, or has shipped."""
        return {"halves": {name: half.books.own_count for name, half in self._remote.items()}}

    def under_way(self) -> list[str]:
        """The links for which news has yet to come."""
        return sorted({half.name for half, _ in self._unheard()})

    def last_moved(self) -> dict[str, Stamp]:
        moved: dict[str, Stamp] = {}
        for half in self.halves:
            moved[half.name] = max(half.last_moved, moved.get(half.name, half.last_moved))
        return moved

    def declare(self, session: Session, fom: ObjectModel) -> None:
        for name, half in self._remote.items():
            cls = buffer_class(fom)
            told, heard = (STORING, SHIPPING) if isinstance(half, Former) else (SHIPPING, STORING)
            told, heard = (cls.field(told[0]), cls.field(told[1])), (cls.field(heard[0]), cls.field(heard[1]))
            session.call("publish", cls.name, told, (name,))
            session.call("subscribe", cls.name, heard, (name,))
            half.tell = self._teller(half, _sender(session, name, told))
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

    def warnings(self) -> list[str]:
        return []

    def close(self, has_ended: bool) -> dict[str, dict[str, Any]]:
        """Take in the news that was still under way, and say how each link stands.

        A run that `has_ended` by itself includes its last instant.
        """
        arrived = {name: latter.stored for name, latter in self.latters.items()}
        for half, news in list(self._unheard()):
            half.repeat(news)
        figures = closing_figures((half.books for half in self.halves), self.site.env.fine_tick)
        for name, latter in figures["latters"].items():
            latter["in_transit"] = latter["stored"] - arrived[name]
        return figures

    # What a federate that keeps exact time does in its own way

    def _former(self, name: str, spec: BufferSpec) -> Former:
        return Former(self.site, name, spec)

    def _latter(self, name: str, spec: BufferSpec) -> Latter:
        return Latter(self.site, name, spec)

    def _giver(self, name: str, spec: BufferSpec) -> Giver:
        return Giver(self.site, name, spec, Taker(self.site, name, spec))

    def _teller(self, half: Half, send: Callable[[News], None]) -> Callable[[News], None]:
        return send

    def _poster(self, half: Half) -> Callable[[News], None]:
        # By the buffer's name and not the sender's, so that the order is the same however the model is split.
        rank, post, numbers = (0, half.name, isinstance(half, Former)), self.site.env.post, self._numbers

        def deliver(news: News) -> None:
            if len(news.stamp) > 2:
                news = news._replace(stamp=on_tick(news.stamp))
            post(news.stamp, (*rank, next(numbers)), half.hear, news)

        return deliver

    def _unheard(self) -> Iterator[tuple[Half, News]]:
        for receive, news in self.site.env.undelivered():
            if isinstance(half := getattr(receive, "__self__", None), Half):
                yield half, news


def _sender(session: Session, name: str, attributes: tuple[str, str]) -> Callable[[News], None]:
    def tell(news: News) -> None:
        values = {attributes[0]: pack(news.type), attributes[1]: pack(news.volume)}
        session.send("update", name, values, news.stamp, news.tag)

    return tell
