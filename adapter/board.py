"""The adapter's face in the manager's console: what it shows there, and the orders that it takes from there."""

import contextlib
import time
from typing import Any

from adapter.delegate import Delegate
from adapter.xml.traffic_log import TrafficLog, readable
from rti.protocol.errors import RtiError

_POST_SECONDS = 0.3


class Board:
    def __init__(self, delegate: Delegate, log: TrafficLog, encoding: str) -> None:
        self.log = log
        self._delegate = delegate
        self._encoding = encoding
        self._federation: str | None = None
        self._facts: dict[str, Any] = {"declarations": [], "halves": {}}
        self._problem = ""
        self._posted: object = None
        self._next_post = 0.0

    def tend(self, connections: int) -> None:
        delegate = self._delegate
        if not delegate.is_connected:
            return
        while delegate.is_connected and delegate.connect().orders:
            self._obey(delegate.connect().orders.pop(0))
        state = (self.log.count, connections, delegate.is_joined, self._problem)
        if state != self._posted and time.monotonic() >= self._next_post:
            self._note_facts()
            if self._federation and delegate.is_connected:
                self._posted, self._next_post = state, time.monotonic() + _POST_SECONDS
                with contextlib.suppress(RtiError):
                    delegate.connect().post_board(self._federation, self._content(connections))

    def _obey(self, order: str) -> None:
        self._problem = ""
        try:
            if order == "resign":
                self._delegate.resign()
            elif self._delegate.brief.rdd and not self._delegate.is_joined:
                self._delegate.join_as_briefed()
        except RtiError as error:
            self._problem = str(error)

    def _note_facts(self) -> None:
        """These outlast a resignation, so that the console can still show what a join would declare."""
        if member := self._delegate.membership:
            self._federation = member.federation
            declarations = [
                [service, class_name, name, list(attributes)]
                for service, scopes in member.objects.declared.items()
                for (class_name, name), attributes in scopes.items()
            ]
            halves = {books.terms.name: books.own_count for books in member.halves.books}
            self._facts = {"declarations": declarations, "halves": halves}

    def _content(self, connections: int) -> dict[str, Any]:
        rdd = self._delegate.brief.rdd
        frames = [
            [when, group, direction, readable(frame[:700], self._encoding)]
            for when, group, direction, frame in self.log.recent
        ]
        adapter = {
            "title": rdd and rdd.simulation_name,
            "is_joined": self._delegate.is_joined,
            "can_join": rdd is not None,
            "connections": connections,
            "problem": self._problem,
            "declarations": self._facts["declarations"],
            "frames": frames,
            "frame_count": self.log.count,
        }
        return {"halves": self._facts["halves"], "adapter": adapter}
