"""A federate's events: hashed for the digest, and written out as they happen."""

import csv
import hashlib
from pathlib import Path
from typing import TYPE_CHECKING

from federates.kit.environment import Environment

if TYPE_CHECKING:
    from hashlib import _Hash

MODEL = "model"
BUFFER = "buffer"
ROW = "row"
"""Of a model's own table, whose name is the source. The detail is its cells, as JSON."""
COLUMNS = ("tick", "round", "table", "source", "event", "type", "item", "detail")


class EventLog:
    """Each source has a hash of its own, so the digest does not depend on which federate holds which."""

    def __init__(self, env: Environment, path: Path | None) -> None:
        self._env = env
        self._hashes: dict[str, _Hash] = {}
        self._file = None if path is None else path.open("w", encoding="utf-8", errors="replace", newline="")
        self._write = None if self._file is None else csv.writer(self._file).writerow
        if self._write:
            self._write(COLUMNS)

    def record(self, table: str, source: str, event: str, item_type: str, item_id: str, detail: str = "") -> None:
        tick, round_ = self._env.stamp
        # A buffer's two halves go by one name, but each has its own kind of event.
        stream = f"{event} {source}" if table == BUFFER else f"{table} {source}"
        self.digest(stream, repr((tick, event, item_type, item_id, detail)).encode())
        if self._write:
            self._write((tick, round_, table, source, event, item_type, item_id, detail))

    def write(self, *cells: str) -> None:
        """Write a row that the caller counts in the digest itself."""
        if self._write:
            self._write((*self._env.stamp, *cells))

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
