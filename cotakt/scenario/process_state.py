"""What a model may change in the whole process, and how its caller and the other inline federates are spared that."""

import contextlib
import decimal
import gc
import locale
import logging
import os
import signal
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FrameType
from typing import Any

import numpy as np

from cotakt.scenario.global_random import callers_random_kept
from cotakt.scenario.streams import set_aside, streams_lent

_VARIABLES, _SET_VARIABLE, _UNSET_VARIABLE = os.environ, os.putenv, os.unsetenv


class OwnState:
    """Inside `with`, the working folder, the environment and the streams are one federate's, as in its own process.

    Use it inside `callers_state_kept`. It is entered at every turn, so it costs little unless something has changed.
    """

    def __init__(self) -> None:
        self._callers = _standing()
        self._own: tuple[Any, ...] | None = None
        self.variables: dict[str, str | None] = {}
        """Those that it has changed, with the values of the side whose turn it is not."""

    def __enter__(self) -> None:
        if self._own:
            _stand(*self._own)
        if self.variables:
            self._swap_variables()
        _entered.append(self)

    def __exit__(self, *_: object) -> None:
        _entered.pop()
        if self.variables:
            self._swap_variables()
        now = _standing()
        self._own = None if now == self._callers else now
        if self._own:
            for stream in (own for own in now[2:] if own not in self._callers):
                set_aside(stream)
            _stand(*self._callers)

    def _swap_variables(self) -> None:
        _entered.append(None)
        for name, value in self.variables.items():
            self.variables[name] = _VARIABLES.pop(name, None)
            if value is not None:
                _VARIABLES[name] = value
        _entered.pop()
        if "TZ" in self.variables and sys.platform != "win32":
            time.tzset()


_entered: list[OwnState | None] = []
"""The last is the one to which a change of a variable belongs."""


@contextlib.contextmanager
def callers_state_kept() -> Iterator[None]:
    """For all code of a user's that runs in somebody else's process."""
    callers_threads = set(threading.enumerate()) - {threading.current_thread()}
    with contextlib.ExitStack() as undo:
        for kept in (callers_random_kept(), warnings.catch_warnings(), decimal.localcontext(), np.errstate()):
            undo.enter_context(kept)
        undo.callback(_restore_signals, {number: signal.getsignal(number) for number in signal.valid_signals()})
        if sys.platform != "win32":
            undo.callback(signal.pthread_sigmask, signal.SIG_SETMASK, signal.pthread_sigmask(signal.SIG_BLOCK, ()))
        undo.callback(sys.setrecursionlimit, sys.getrecursionlimit())
        undo.callback(gc.enable if gc.isenabled() else gc.disable)
        undo.callback(locale.setlocale, locale.LC_ALL, locale.setlocale(locale.LC_ALL))
        undo.callback(logging.root.setLevel, logging.root.level)
        # It can be read only by setting it. A file that another thread makes meanwhile is rather too private.
        os.umask(mask := os.umask(0o077))
        undo.callback(os.umask, mask)
        undo.enter_context(streams_lent(callers_threads))
        for holder, name, value in (
            (sys, "argv", sys.argv.copy()),
            (logging.root, "handlers", logging.root.handlers.copy()),
            (tempfile, "tempdir", tempfile.tempdir),
            (os, "putenv", _noting(_SET_VARIABLE, callers_threads)),
            (os, "unsetenv", _noting(_UNSET_VARIABLE, callers_threads)),
        ):
            undo.callback(setattr, holder, name, getattr(holder, name))
            setattr(holder, name, value)
        undo.enter_context(OwnState())
        yield


def _standing() -> tuple[Any, ...]:
    try:
        folder = os.getcwd()  # noqa: PTH109 (a Path would cost as much as the rest of the turn)
    except OSError:
        folder = None
    return folder, os.environ, sys.stdin, sys.stdout, sys.stderr


def _stand(folder: str | None, *rest: Any) -> None:
    os.environ, sys.stdin, sys.stdout, sys.stderr = rest
    if folder:
        with contextlib.suppress(OSError):
            os.chdir(folder)


def _noting(change: Callable[..., None], callers_threads: set[threading.Thread]) -> Callable[..., None]:
    """`os.environ` calls this before each change. To compare all variables at each turn would take too long."""

    def noted(name: str | bytes, *value: str | bytes) -> None:
        state = _entered[-1] if _entered and threading.current_thread() not in callers_threads else None
        if state and not _is_importing_a_library():
            state.variables.setdefault(os.fsdecode(name), _VARIABLES.get(os.fsdecode(name)))
        change(name, *value)

    return noted


def _is_importing_a_library() -> bool:
    """An installed package is imported once for all, so the variables that it sets then must stay for all."""
    frame: FrameType | None = sys._getframe()
    while frame and not str(frame.f_globals.get("__name__")).startswith(("cotakt.scenario.user", "federates.")):
        if frame.f_code.co_name == "<module>":
            return not {"site-packages", "dist-packages"}.isdisjoint(Path(frame.f_code.co_filename).parts)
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
