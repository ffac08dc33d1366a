"""A federate's events: hashed for the digest, and written out as they happen."""

import csv
import hashlib
from pathlib import Path
from typing import TYPE_CHECKING

from federates.kit.watch import Watch
from rti.protocol.stamps import BETWEEN, Stamp

if TYPE_CHECKING:
    from hashlib import _Hash

MODEL = "model"
BUFFER = "buffer"
ROW = "row"
"""Of a model's own table, whose name is the source. The detail is its cells, as JSON."""
COLUMNS = ("tick", "round", "table", "source", "event", "type", "item", "detail", "time")
"""The time is given only where it is between ticks."""


def moment_of(stamp: Stamp) -> float:
    """An instant as a digest counts it: its tick, or between ticks the time itself."""
    moment: float = stamp[2] if stamp[1] == BETWEEN else stamp[0]
    return moment


def stamp_of(row: list[str]) -> Stamp:
    tick, round_, time = int(row[0]), int(row[1]), row[-1]
    return (tick, BETWEEN, float(time), round_) if time else (tick, round_)


class EventLog:
    """Each source has a hash of its own, so the digest does not depend on which federate holds which."""

    def __init__(self, env: Watch, path: Path | None) -> None:
        self._env = env
        self._hashes: dict[str, _Hash] = {}
        self._file = None if path is None else path.open("w", encoding="utf-8", errors="replace", newline="")
        self._write = None if self._file is None else csv.writer(self._file).writerow
        if self._write:
            self._write(COLUMNS)

    def record(self, table: str, source: str, event: str, item_type: str, item_id: str, detail: str = "") -> None:
        # A buffer's two halves go by one name, but each has its own kind of event.
        stream = f"{event} {source}" if table == BUFFER else f"{table} {source}"
        self.digest(stream, repr((moment_of(self._env.stamp), event, item_type, item_id, detail)).encode())
        self.write(table, source, event, item_type, item_id, detail)

    def write(self, *cells: str) -> None:
        """Write a row that the caller counts in the digest itself."""
        if self._write:
            stamp = self._env.stamp
            self._write((stamp[0], stamp[-1], *cells, stamp[2] if stamp[1] == BETWEEN else ""))

    def digest(self, source: str, data: bytes) -> None:
        """Count something in the digest that has no row."""
        running = self._hashes.get(source)
        if running is None:
            running = self._hashes[source] = hashlib.sha256(source.encode(errors="replace"))
        running.update(data)

    def digests(self) -> list[str]:
        return sorted(running.hexdigest() for running in self._hashes.values())

    def close(self) -> None:
        if self._file:
            self._file.close()
