"""Lets a model stop in the middle of an event, to wait for the federation, and go on from there."""

import contextvars
from collections.abc import Callable

from greenlet import getcurrent, greenlet


class Suspender:
    """Runs jobs on a stack of their own."""

    def __init__(self) -> None:
        self._worker: greenlet | None = None
        """Kept between jobs, as a new stack costs more than an event."""
        self._caller: greenlet | None = None

    @property
    def is_inside(self) -> bool:
        """Whether the code that asks is part of a job, and so may suspend it."""
        return self._caller is not None and getcurrent() is self._worker

    def run(self, job: Callable[[], None]) -> None:
        """Returns when the job has ended or is suspended."""
        if not self._worker:
            self._worker = greenlet(_serve)
            # NumPy's and Decimal's settings live in the context. Asking for a copy makes sure that there is one.
            contextvars.copy_context()
            self._worker.switch()
        self._enter(job)

    def suspend(self) -> None:
        assert self._caller is not None
        self._caller.switch()

    def resume(self) -> None:
        self._enter()

    def _enter(self, *job: Callable[[], None]) -> None:
        assert self._worker is not None
        self._caller = self._worker.parent = getcurrent()
        self._worker.gr_context = self._caller.gr_context
        try:
            self._worker.switch(*job)
        finally:
            self._caller = None


def _serve() -> None:
    # It holds on to no job, since Python never collects what a waiting stack refers to.
    while True:
        _parent().switch()()


def _parent() -> greenlet:
    parent = getcurrent().parent
    assert parent is not None
    return parent
