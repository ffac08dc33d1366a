"""What carries a client's commands to a core: here, the contract, and the shell within one process."""

import threading
import time
from collections.abc import Callable, Sequence
from typing import Protocol

from rti.core import Core
from rti.core.dispatch import Output
from rti.protocol.wire import Item

_PACE_SECONDS = 0.02


class Link(Protocol):
    def send(self, commands: list[Item]) -> None: ...

    def receive(self, timeout: float) -> Sequence[Item]:
        """The next callbacks. It may come back empty before the timeout, but not after."""

    def close(self) -> None: ...


class LocalRti:
    """An RTI inside this process, with no sockets. Its federates may share one thread, or have one each."""

    def __init__(self) -> None:
        self.core = Core()
        self._lock = threading.Lock()

    def connect(self, on_arrival: Callable[[], None] | None = None) -> Link:
        """`on_arrival` is called, by whoever holds the lock, when callbacks have come for this link."""
        return _LocalLink(self.core, self._lock, on_arrival)


class _LocalLink:
    def __init__(self, core: Core, lock: threading.Lock, on_arrival: Callable[[], None] | None) -> None:
        self._on_arrival = on_arrival
        self._core = core
        self._lock = lock
        self._arrival = threading.Condition(lock)
        self._inbox: list[Item] = []
        self._is_waiting = False

    def send(self, commands: list[Item]) -> None:
        with self._lock:
            self._pass_on(self._core.handle(self, commands, time.monotonic()))

    def receive(self, timeout: float) -> Sequence[Item]:
        if not (self._inbox or timeout):
            return ()
        with self._lock:
            if not self._inbox:
                self._is_waiting = True
                self._arrival.wait(min(timeout, _PACE_SECONDS))
                self._is_waiting = False
                self._pass_on(self._core.keep_pace(time.monotonic()))
            items, self._inbox = self._inbox, []
        return items

    def close(self) -> None:
        with self._lock:
            self._pass_on(self._core.drop(self, "its connection closed before it resigned."))

    @staticmethod
    def _pass_on(output: Output) -> None:
        for link, items in output.items():
            assert isinstance(link, _LocalLink)
            link._inbox += items
            if link._is_waiting:
                link._arrival.notify()
            elif link._on_arrival:
                link._on_arrival()
