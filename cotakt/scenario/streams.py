"""The standard streams, lent to a model that may replace, reconfigure or close them."""

import contextlib
import ctypes
import io
import os
import sys
import threading
from collections.abc import Iterator
from types import ModuleType
from typing import Any

_NAMES = ("stdin", "stdout", "stderr", "__stdin__", "__stdout__", "__stderr__")
_never_closed: list[object] = []


@contextlib.contextmanager
def streams_lent(callers_threads: set[threading.Thread]) -> Iterator[None]:
    """Afterwards they are as they were, or as one of the caller's other threads has set them meanwhile."""
    callers = {name: getattr(sys, name) for name in _NAMES}

    class Watched(ModuleType):
        def __setattr__(self, name: str, value: Any) -> None:
            if name in callers and threading.current_thread() in callers_threads:
                callers[name] = value._stream if type(value) is _Lent else value
            super().__setattr__(name, value)

    with contextlib.ExitStack() as undo:
        for descriptor in (1, 2):
            undo.enter_context(_descriptor_kept(descriptor))
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                undo.callback(_restore_encoding, stream, stream.encoding, stream.errors)
        undo.callback(flush_output)
        undo.callback(vars(sys).update, callers)
        lent = {id(stream): stream and _Lent(stream) for stream in callers.values()}
        vars(sys).update({name: lent[id(stream)] for name, stream in callers.items()})
        if callers_threads:
            undo.callback(setattr, sys, "__class__", type(sys))
            sys.__class__ = Watched
        yield


def set_aside(stream: Any) -> None:
    """For one that a model has put in the place of ours."""
    with contextlib.suppress(Exception):
        stream.flush()
        # One from `os.fdopen(1)` would close the process's output when it is dropped.
        if stream.fileno() <= 2 and not any(each is stream for each in _never_closed[-6:]):
            _never_closed.append(stream)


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

    @property  # type: ignore[misc]
    def __class__(self) -> Any:
        """For `isinstance`."""
        return self._stream.__class__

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


def _restore_encoding(stream: io.TextIOWrapper, encoding: str, errors: str | None) -> None:
    if (stream.encoding, stream.errors) != (encoding, errors):
        stream.reconfigure(encoding=encoding, errors=errors)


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
