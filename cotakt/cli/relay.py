"""A small process that passes all output on to the terminal, and keeps the progress bars below it.

A thread could not do this: a compiled library that prints much would wait for it, and never let it run.
It is started as a script, and imports only the standard library.
"""

import contextlib
import os
import select
import signal
import sys

END = b"\0"
"""Of each picture of the bars. An empty one is the last, as a model's forks may keep the pipe open."""
_TERMINAL, _MOST_LAST_READS = 2, 256


class _Screen:
    def __init__(self) -> None:
        self.bars = b""
        self._lines = 0
        self._is_in_mid_line = False

    def show(self, output: bytes = b"") -> None:
        """The bars wait until a line is finished, as it may be a debugger's prompt."""
        if output:
            self._is_in_mid_line = not output.endswith(b"\n")
        bars = b"" if self._is_in_mid_line else self.bars
        erased = b"\r\x1b[2K" + b"\x1b[1A\x1b[2K" * self._lines if self._lines else b""
        text, self._lines = erased + output + bars, bars.count(b"\n")
        with contextlib.suppress(OSError):
            while text:
                text = text[os.write(_TERMINAL, text) :]

    def leave_bars(self) -> None:
        self.show(b"\n" * self._is_in_mid_line)
        self.bars, self._lines = b"", 0


def _read(source: int) -> bytes:
    try:
        return os.read(source, 2**16)
    except OSError:
        return b""


def _relay(output: int, pictures: int) -> None:
    screen, unread, is_over = _Screen(), b"", False
    while not is_over:
        ready = select.select([output, pictures], [], [])[0]
        if pictures in ready:
            *whole, unread = (unread + (more := _read(pictures))).split(END)
            is_over = not (more and all(whole))
            screen.bars = next(filter(None, reversed(whole)), screen.bars)
        screen.show(_read(output) if output in ready else b"")
    for _ in range(_MOST_LAST_READS):
        if not (select.select([output], [], [], 0)[0] and (more := _read(output))):
            break
        screen.show(more)
    screen.leave_bars()
    # The command may print its results now. A program that a model has left running may still print too.
    os.close(1)
    while more := _read(output):
        screen.show(more)


if __name__ == "__main__":
    # It is not in the terminal's foreground group, so that Ctrl-C passes it by.
    signal.signal(signal.SIGTTOU, signal.SIG_IGN)
    _relay(int(sys.argv[1]), 0)
