"""What a model may change in the whole process, and how its caller and the other inline federates are spared that."""

import contextlib
import ctypes
import gc
import locale
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any

from cotakt.scenario.global_random import callers_random_kept

_STREAMS = ("stdin", "stdout", "stderr")
_SET_VARIABLE, _UNSET_VARIABLE = os.putenv, os.unsetenv
_running = threading.local()
_never_closed: list[object] = []


class OwnState:
    """Inside `with`, the working folder, the environment and the streams are one federate's, as in its own process.

    Use it inside `callers_state_kept`. It is entered at every turn, so it costs little unless something has changed.
    """

    def __init__(self) -> None:
        self._callers = _standing()
        self._own: tuple[Any, ...] | None = None
        self.variables: dict[str, str | None] = {}
        """Those that it has changed, with the values of the side whose turn it is not."""
        self._outer: OwnState | None = None

    def __enter__(self) -> None:
        if self._own:
            _stand(*self._own)
        self._outer = getattr(_running, "state", None)
        if self.variables:
            self._swap_variables()
        _running.state = self

    def __exit__(self, *_: object) -> None:
        if self.variables:
            self._swap_variables()
        _running.state = self._outer
        now = _standing()
        self._own = None if now == self._callers else now
        if self._own:
            for stream in (own for own in now[1:] if own not in self._callers):
                _set_aside(stream)
            _stand(*self._callers)

    def _swap_variables(self) -> None:
        _running.state = None
        for name, value in self.variables.items():
            self.variables[name] = os.environ.pop(name, None)
            if value is not None:
                os.environ[name] = value


@contextlib.contextmanager
def callers_state_kept() -> Iterator[None]:
    """For all code of a user's that runs in somebody else's process."""
    with contextlib.ExitStack() as undo:
        undo.enter_context(callers_random_kept())
        undo.enter_context(warnings.catch_warnings())
        undo.callback(_restore_signals, {number: signal.getsignal(number) for number in signal.valid_signals()})
        undo.callback(sys.setrecursionlimit, sys.getrecursionlimit())
        undo.callback(gc.enable if gc.isenabled() else gc.disable)
        undo.callback(locale.setlocale, locale.LC_ALL, locale.setlocale(locale.LC_ALL))
        # It can be read only by setting it. A file that another thread makes meanwhile is rather too private.
        os.umask(mask := os.umask(0o077))
        undo.callback(os.umask, mask)
        for descriptor in (1, 2):
            undo.enter_context(_descriptor_kept(descriptor))
        undo.callback(flush_output)
        for name in _STREAMS:
            if stream := getattr(sys, name):
                undo.enter_context(_replaced(sys, name, _Lent(stream)))
        undo.enter_context(_replaced(sys, "argv", sys.argv.copy()))
        undo.enter_context(_replaced(os, "putenv", _noting(_SET_VARIABLE)))
        undo.enter_context(_replaced(os, "unsetenv", _noting(_UNSET_VARIABLE)))
        undo.enter_context(OwnState())
        yield


def flush_output() -> None:
    """What compiled libraries have printed too, which C holds back unless it goes to a terminal."""
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(Exception):
            stream.flush()
    with contextlib.suppress(OSError):
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)


class _Lent:
    """A stream that a model cannot close. A new wrapper round `sys.stdout.buffer` would, once it is dropped."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._stream, name)
        return _Lent(found) if name == "buffer" else found

    def __iter__(self) -> Iterator[Any]:
        return self

    def __next__(self) -> Any:
        return next(self._stream)

    def __enter__(self) -> "_Lent":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with contextlib.suppress(Exception):
            self._stream.flush()

    def detach(self) -> Any:
        self.close()
        return self.buffer


def _standing() -> tuple[Any, ...]:
    try:
        folder = os.getcwd()  # noqa: PTH109 (a Path would cost as much as the rest of the turn)
    except OSError:
        folder = None
    return folder, sys.stdin, sys.stdout, sys.stderr


def _stand(folder: str | None, *streams: Any) -> None:
    sys.stdin, sys.stdout, sys.stderr = streams
    if folder:
        with contextlib.suppress(OSError):
            os.chdir(folder)


def _set_aside(stream: Any) -> None:
    with contextlib.suppress(Exception):
        stream.flush()
        # One from `os.fdopen(1)` would close the process's output when it is dropped.
        if stream.fileno() <= 2 and not any(each is stream for each in _never_closed[-6:]):
            _never_closed.append(stream)


def _noting(change: Callable[..., None]) -> Callable[..., None]:
    """`os.environ` calls this before each change. To compare all variables at each turn would take too long."""

    def noted(name: str | bytes, *value: str | bytes) -> None:
        if (state := getattr(_running, "state", None)) and not _is_importing_a_library():
            state.variables.setdefault(os.fsdecode(name), os.environ.get(os.fsdecode(name)))
        change(name, *value)

    return noted


def _is_importing_a_library() -> bool:
    """An installed package is imported once for all, so the variables that it sets then must stay for all."""
    frame: FrameType | None = sys._getframe()
    while frame and not str(frame.f_globals.get("__name__")).startswith(("cotakt.scenario.user", "federates.")):
        if frame.f_code.co_name == "<module>":
            return "-packages" in frame.f_code.co_filename
        frame = frame.f_back
    return False


def _restore_signals(handlers: dict[Any, Any]) -> None:
    for number, handler in handlers.items():
        # Neither a handler that was set in C, nor any from another thread than the main one, can be set from here.
        if handler is not None and signal.getsignal(number) != handler:
            if number == getattr(signal, "SIGALRM", None):
                # Without the model's handler, an alarm that it has left running would end the process.
                signal.alarm(0)
            with contextlib.suppress(ValueError):
                signal.signal(number, handler)


@contextlib.contextmanager
def _descriptor_kept(descriptor: int) -> Iterator[None]:
    try:
        kept = os.dup(descriptor)
    except OSError:
        yield
        return
    try:
        yield
    finally:
        os.dup2(kept, descriptor)
        os.close(kept)


@contextlib.contextmanager
def _replaced(module: object, name: str, value: object) -> Iterator[None]:
    before = getattr(module, name)
    setattr(module, name, value)
    try:
        yield
    finally:
        setattr(module, name, before)
