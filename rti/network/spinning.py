"""Waiting on a socket without going to sleep, for as long as that pays.

Waking a process takes about as long as a whole step of a quick federation. So a reader first looks again and again
for a moment, and lets any other process have the core meanwhile. One whose messages take longer soon stops trying.
"""

import os
import time
from collections.abc import Callable

import zmq

_SPIN_SECONDS = 0.001
_MOST_SKIPPED = 64
_EVENTS, _READABLE = int(zmq.EVENTS), int(zmq.POLLIN)
_give_way = getattr(os, "sched_yield", lambda: time.sleep(0))


class Spinner:
    def __init__(self) -> None:
        self._to_skip = self._penalty = 0

    def spin(self, look: Callable[[], object]) -> bool:
        """Whether `look` has found something."""
        if self._to_skip:
            self._to_skip -= 1
            return False
        # On Windows before Python 3.13, time.monotonic ticks only every 15.6 ms.
        end = time.perf_counter() + _SPIN_SECONDS
        while not look():
            _give_way()
            if time.perf_counter() > end:
                self._to_skip, self._penalty = self._penalty, min(2 * self._penalty + 1, _MOST_SKIPPED)
                return False
        self._penalty //= 2
        return True


def message_check(socket: "zmq.Socket[bytes]") -> Callable[[], int]:
    """A function that tells whether the socket has a message."""
    get = socket.get
    return lambda: get(_EVENTS) & _READABLE  # type: ignore[operator]
