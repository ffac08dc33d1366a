"""A federate's buffer halves, each connected to its other half: here, or through the RTI."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

from federates.buffers.books import closing_figures
from federates.buffers.crossing import Crossing, rank_of
from federates.buffers.halves import Former, Half, Latter, Site
from federates.buffers.handover import Giver, Taker
from federates.buffers.items import News
from federates.buffers.spec import BufferSpec
from fom import ObjectModel
from rti.client.line import Listener
from rti.client.listening import ListeningSession
from rti.protocol.stamps import Stamp
from rti.protocol.wire import Delivery


class Wiring:
    def __init__(self, site: Site, federate: str, buffers: dict[str, BufferSpec]) -> None:
        self.site = site
        self._numbers = itertools.count()
        self.formers: dict[str, Former] = {}
        self.latters: dict[str, Latter] = {}
        self._remote: dict[str, Half] = {}
        self.listeners: dict[str, Listener] = {}
        """By the name of the object whose news each takes."""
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
                self.formers[name].tell = self._poster(self.latters[name])
                self.latters[name].tell = self._poster(self.formers[name])
            elif federate in (spec.storer, spec.shipper):
                self._remote[name] = self.formers.get(name) or self.latters[name]

    @property
    def halves(self) -> list[Half]:
        return [*self.formers.values(), *self.latters.values()]

    def delays(self) -> dict[str, float]:
        """The delay of each link on which this federate sends to another, by the name of its object."""
        return {name: half.spec.delay for name, half in self._remote.items()}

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

    def declare(self, session: ListeningSession, fom: ObjectModel, has_lines: bool) -> None:
        for name, half in self._remote.items():
            crossing = self.listeners[name] = self._crossing(half, session, fom)
            half.tell = crossing.tell
            if has_lines:
                half.line = session.line(name, crossing)

    def receive(self, name: str, delivery: Delivery) -> None:
        """Take an update from the RTI that has not come on a line."""
        listener = self.listeners[name]
        listener.post(listener.row_of(delivery))

    def is_work(self, name: str) -> bool:
        """Whether an object's news keeps a run from being idle."""
        return True

    def stop_listening(self) -> None:
        """At the end, when all news that was due is in."""

    def warnings(self) -> list[str]:
        return []

    def close(self, has_ended: bool) -> dict[str, dict[str, Any]]:
        """Take in the news that was still under way, and say how each link stands.

        A run that `has_ended` by itself includes its last instant.
        """
        arrived = {name: latter.books.stored for name, latter in self.latters.items()}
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

    def _crossing(self, half: Half, session: ListeningSession, fom: ObjectModel) -> Crossing:
        return Crossing(half, self._poster(half), session, fom)

    def _poster(self, half: Half) -> Callable[[News], None]:
        (first, name, is_former), post, numbers, hear = rank_of(half), self.site.env.post, self._numbers, half.hear
        return lambda news: post(news[0], (first, name, is_former, next(numbers)), hear, news)

    def _unheard(self) -> Iterator[tuple[Half, News]]:
        for receive, news in self.site.env.undelivered():
            if isinstance(half := getattr(receive, "__self__", None), Half):
                yield half, news
