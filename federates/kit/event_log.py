"""A federate's events: hashed for the digest, and written out as they happen."""

import csv
import hashlib
from collections.abc import Callable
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


class _Part:
    """A file of rows whose stamps never fall."""

    def __init__(self, path: Path) -> None:
        self.file = path.open("w", encoding="utf-8", errors="replace", newline="")
        self._write = csv.writer(self.file).writerow
        self._write(COLUMNS)

    def write(self, stamp: Stamp, *cells: str) -> None:
        self._write((stamp[0], stamp[-1], *cells, stamp[2] if stamp[1] == BETWEEN else ""))


class EventLog:
    """Each source has a hash of its own, so the digest does not depend on which federate holds which."""

    def __init__(self, env: Watch, path: Path | None) -> None:
        self._env = env
        self._path = path
        self._hashes: dict[str, _Hash] = {}
        self._part = None if path is None else _Part(path)
        self._late: dict[str, _Part] = {}

    def record(self, table: str, source: str, event: str, item_type: str, item_id: str, detail: str = "") -> None:
        self._record(self._part, self._env.stamp, table, source, event, item_type, item_id, detail)

    def recorder(self, table: str, source: str, event: str) -> Callable[[Stamp, str, str], None]:
        """The cheapest way to `record` one kind of event. Call it with the stamp, the item's type and its id."""
        return lambda stamp, item_type, item_id: self._record(
            self._part, stamp, table, source, event, item_type, item_id, ""
        )

    def record_late(
        self, stamp: Stamp, table: str, source: str, event: str, item_type: str, item_id: str, detail: str = ""
    ) -> None:
        """For a source all of whose rows come this way, in their order, but maybe well after their time."""
        if self._path and source not in self._late:
            name = hashlib.sha256(source.encode(errors="replace")).hexdigest()[:16]
            self._late[source] = _Part(self._path.with_stem(f"{self._path.stem}-{name}"))
        self._record(self._late.get(source), stamp, table, source, event, item_type, item_id, detail)

    def _record(self, part: _Part | None, stamp: Stamp, table: str, source: str, event: str, *rest: str) -> None:
        # A buffer's two halves go by one name, but each has its own kind of event.
        stream = f"{event} {source}" if table == BUFFER else f"{table} {source}"
        self.digest(stream, repr((moment_of(stamp), event, *rest)).encode())
        if part:
            part.write(stamp, table, source, event, *rest)

    def write(self, *cells: str) -> None:
        """Write a row that the caller counts in the digest itself."""
        if self._part:
            self._part.write(self._env.stamp, *cells)

    def digest(self, source: str, data: bytes) -> None:
        """Count something in the digest that has no row."""
        running = self._hashes.get(source)
        if running is None:
            running = self._hashes[source] = hashlib.sha256(source.encode(errors="replace"))
        running.update(data)

    def digester(self, source: str) -> Callable[[bytes], None]:
        """The cheapest way to `digest` for one source."""
        return lambda data: self.digest(source, data)

    def digests(self) -> list[str]:
        return sorted(running.hexdigest() for running in self._hashes.values())

    def close(self) -> None:
        for part in filter(None, (self._part, *self._late.values())):
            part.file.close()
