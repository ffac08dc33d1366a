"""Files that grow as a run goes on: journals, and the rows of its tables."""

import contextlib
from pathlib import Path
from typing import BinaryIO

_MOST_WAITING_BYTES = 2**15


class RecordLost(Exception):
    def __init__(self, path: Path, error: OSError) -> None:
        super().__init__(f"{path}: {error}")
        self.path = path
        self.error = error


class RecordFile:
    """It never raises, as a model that is in the middle of an event might catch the error and go on.

    It adds the error to `losses`, for its owner to raise at a better moment, and writes no more.
    """

    def __init__(self, path: Path, losses: list[RecordLost], *, kept: int = 0, stays_open: bool = False) -> None:
        """It goes on after the first `kept` bytes. It is closed between writes, as a process may have thousands."""
        self._path = path.absolute()
        self._losses = losses
        self._stays_open = stays_open
        self._kept: int | None = kept
        self._file: BinaryIO | None = None
        self._waiting = bytearray()

    def write(self, data: bytes) -> None:
        self._waiting += data
        if len(self._waiting) > _MOST_WAITING_BYTES:
            self.flush()

    def flush(self) -> None:
        if self._waiting:
            data, self._waiting = self._waiting, bytearray()
            if not self._losses:
                try:
                    self._append(data)
                except OSError as error:
                    self._losses.append(RecordLost(self._path, error))
                    self.close()

    def close(self) -> None:
        self.flush()
        if self._file:
            with contextlib.suppress(OSError):
                self._file.close()
            self._file = None

    def _append(self, data: bytearray) -> None:
        file = self._file = self._file or self._path.open("ab")
        if self._kept is not None:
            file.truncate(self._kept)
            self._kept = None
        file.write(data)
        if self._stays_open:
            file.flush()
        else:
            self._file = None
            file.close()
