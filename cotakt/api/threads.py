"""Calls from several threads take turns, wherever users' code runs in this process.

Modules, generators and the working folder belong to the whole process. And an installed library may keep state from
one event to the next, so only a whole run at a time gives the figures of the same runs in turn.
"""

import contextlib
import functools
import logging
import os
import threading
import weakref
from collections.abc import Iterator

_REMINDER_SECONDS = 60
log = logging.getLogger("cotakt")


class _Queue:
    """The threads that take turns with each other."""

    def __init__(self, outer: "_Queue | None" = None) -> None:
        self.lock = threading.Lock()
        self.outer = outer
        self.is_open = True


_everybody = _Queue()
_queues: weakref.WeakKeyDictionary[threading.Thread, _Queue] = weakref.WeakKeyDictionary()
"""A model may itself call Cotakt, also in threads that it starts and waits for. Those queue within its own turn."""


@contextlib.contextmanager
def alone_in_the_process() -> Iterator[None]:
    thread = threading.current_thread()
    queue = _queues.get(thread, _everybody)
    while queue.outer and not queue.is_open:
        queue = queue.outer
    waited = 0
    # On Windows, Ctrl-C does not end a wait that has no time-out.
    while not queue.lock.acquire(timeout=0.25):
        if (waited := waited + 1) == 4 * _REMINDER_SECONDS:
            log.warning('A call waits for an inline run in another thread. Runs with mode="processes" go side by side.')
    own, start = _Queue(queue), threading.Thread.start

    @functools.wraps(start)
    def start_in_the_same_queue(new: threading.Thread) -> None:
        if starters := _queues.get(threading.current_thread()):
            _queues[new] = starters
        start(new)

    try:
        _queues[thread] = own
        threading.Thread.start = start_in_the_same_queue  # type: ignore[method-assign, assignment]
        yield
    finally:
        threading.Thread.start = start  # type: ignore[method-assign]
        own.is_open, _queues[thread] = False, queue
        queue.lock.release()


def _forget_other_threads() -> None:
    global _everybody
    _everybody = _Queue()
    _queues.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_other_threads)
