"""Ctrl-C at any instant.

Python raises KeyboardInterrupt between any two of its steps: in a half-done command of the RTI, or where a model
catches and ignores it. So while a run is `held`, the signal is only noted, and the run looks for it at good moments.
Code that does not come back to look, such as a model's long computation, runs in a greenlet, which is broken into.
"""

import _thread
import atexit
import contextlib
import contextvars
import functools
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any, TypeVar

from greenlet import getcurrent, greenlet

T = TypeVar("T")
_GRACE_SECONDS = 0.3
_ENDINGS = [signal.Signals[name] for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


class _Interrupt(KeyboardInterrupt):
    """Once the class itself has passed through an `exec`, as in making a dataclass, Python ignores the exit status."""


class _Watch:
    """Only the main thread hears of signals, so a process has one of these."""

    def __init__(self) -> None:
        self.signals: list[int] = []
        self.came_at: float | None = None
        self.holder: greenlet | None = None
        self.is_repeating = self.is_for_good = False
        self.lock = threading.RLock()
        self.end_processes: Callable[[], None] = lambda: None

    def install(self) -> None:
        for number in self.signals:
            signal.signal(number, self.hear)

    def hear(self, number: int, frame: FrameType | None) -> None:
        now = time.monotonic()
        self.came_at = self.came_at or now
        if self.holder is None:
            raise _Interrupt
        self.repeat(number, self.holder)
        if getcurrent() is not self.holder and now - self.came_at >= _GRACE_SECONDS:
            raise _Interrupt

    def repeat(self, number: int, holder: greenlet | None) -> None:
        """Send the signal once more in a moment, unless that holder is done by then."""

        def send() -> None:
            time.sleep(_GRACE_SECONDS)
            with self.lock:
                self.is_repeating = False
                if self.holder is holder and sys.platform == "win32":
                    signal.raise_signal(number)
                elif self.holder is holder:
                    signal.pthread_kill(threading.main_thread().ident or 0, number)

        if not self.is_repeating:
            self.is_repeating = True
            # Not by `threading`, in whose very code the signal may have come.
            _thread.start_new_thread(send, ())

    def leave_to_the_parent(self) -> None:
        """In a model's fork. A command's is ended by the command, and would only add a traceback to its one line."""
        for number in self.signals:
            on_ctrl_c = (lambda *_: None) if self.is_for_good else signal.default_int_handler
            signal.signal(number, on_ctrl_c if number == signal.SIGINT else signal.SIG_DFL)
        self.signals, self.came_at, self.holder = [], None, None


_WATCH = _Watch()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_WATCH.leave_to_the_parent)


def watch_for_good() -> None:
    """For a command, whose process this is. A kill that may be caught, or a terminal that is closed, is Ctrl-C too."""
    _WATCH.signals = [signal.SIGINT, *(each for each in _ENDINGS if signal.getsignal(each) != signal.SIG_IGN)]
    _WATCH.is_for_good = True
    _WATCH.install()
    # Now, so that it comes after whatever a model does at the exit.
    atexit.register(_wind_up)
    tell = sys.unraisablehook

    def try_again(lost: Any) -> None:
        """One that is raised in a destructor would be printed, and then forgotten."""
        if isinstance(lost.exc_value, KeyboardInterrupt):
            _WATCH.repeat(signal.SIGINT, None)
        else:
            tell(lost)

    sys.unraisablehook = try_again


def ignore() -> None:
    for number in _WATCH.signals:
        signal.signal(number, signal.SIG_IGN)


def end_with(status: int) -> None:
    """From now on, Ctrl-C ends the process at once, as a thread of a model's may keep it alive."""

    def end(number: int, frame: FrameType | None) -> None:
        _wind_up()
        os._exit(status)

    for number in _WATCH.signals:
        signal.signal(number, end)


def _wind_up() -> None:
    # As Python ends, it takes all other handlers away.
    ignore()
    if has_come():
        _WATCH.end_processes()


def end_new_processes() -> None:
    """After Ctrl-C, those that a model starts in this command. The shell's own, as of `2> >(tee log)`, are spared."""
    from cotakt.launch.process_trees import descendants, end_descendants

    _WATCH.end_processes = functools.partial(end_descendants, os.getpid(), descendants(os.getpid()))


@contextlib.contextmanager
def held() -> Iterator[None]:
    """A caller's Ctrl-C is raised when this ends. A handler of the caller's own is left to do as it likes."""
    is_lent = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not _is_main() or _WATCH.holder is not None or not (is_lent or signal.getsignal(signal.SIGINT) == _WATCH.hear):
        yield
        return
    _WATCH.holder = getcurrent()
    if is_lent:
        _WATCH.signals, _WATCH.came_at = [signal.SIGINT], None
        _WATCH.install()
    try:
        yield
    finally:
        with _WATCH.lock:
            _WATCH.holder, was_interrupted = None, has_come()
            if is_lent:
                _WATCH.signals, _WATCH.came_at = [], None
                signal.signal(signal.SIGINT, signal.default_int_handler)
    if is_lent and was_interrupted:
        raise KeyboardInterrupt


def has_come() -> bool:
    return _WATCH.came_at is not None and _is_main()


def check() -> None:
    if has_come():
        raise KeyboardInterrupt


def reclaim() -> None:
    """From a model that has put in handlers of its own. In a process of its own it would not hear of Ctrl-C either."""
    if _WATCH.holder is not None and _is_main():
        _WATCH.install()


def breakable(action: Callable[[], T]) -> T:
    """For work that never looks, and that may be given up at any point. Even after Ctrl-C it gets a moment."""
    apart = greenlet(action)
    apart.gr_context = contextvars.copy_context()
    result: T = apart.switch()
    return result


def _is_main() -> bool:
    return threading.current_thread() is threading.main_thread()
