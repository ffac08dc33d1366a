"""A federate's events: hashed for the digest, and written out a batch at a time."""

import hashlib
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from federates.kit.watch import Watch
from rti.client.record_files import RecordFile, RecordLost
from rti.protocol.stamps import BETWEEN, Stamp
from userfiles.formulas import as_cell

if TYPE_CHECKING:
    from hashlib import _Hash

MODEL = "model"
BUFFER = "buffer"
ROW = "row"
"""Of a model's own table, whose name is the source. The detail is its cells, as JSON."""
COLUMNS = ("tick", "round", "table", "source", "event", "type", "item", "detail", "time")
"""The time is given only where it is between ticks."""
_BATCH = 256
"""The most rows that wait, and so the most that a federate loses if it is killed."""

_Entry = tuple[Stamp, str, str, str, str, str, str]
"""A row's stamp, and its cells from the table to the detail."""


class Recorder(Protocol):
    def __call__(self, stamp: Stamp, item_type: str, item_id: str, detail: str = "", /) -> None: ...


def moment_of(stamp: Stamp) -> float:
    """An instant as a digest counts it: its tick, or between ticks the time itself."""
    moment: float = stamp[2] if stamp[1] == BETWEEN else stamp[0]
    return moment


def late_parts(folder: Path) -> dict[Path, list[Path]]:
    """For a federate's file in this folder, those beside it that hold the rows of `record_late`."""
    found = defaultdict(list)
    for path in sorted(folder.glob("*-*.csv")):
        found[path.with_stem(path.stem.rpartition("-")[0])].append(path)
    return found


class EventLog:
    """Each source has a hash of its own, so the digest does not depend on which federate holds which."""

    def __init__(self, env: Watch, path: Path | None) -> None:
        self._env = env
        self._path = path and path.absolute()
        self.has_file = path is not None
        self._hashes: dict[str, _Hash] = {}
        self.losses: list[RecordLost] = []
        self._part = _Part(path, self.losses)
        self._late: dict[str, _Part] = {}

    def record(self, table: str, source: str, event: str, item_type: str, item_id: str, detail: str = "") -> None:
        self._enter(self._part, (self._env.stamp, table, source, event, item_type, item_id, detail))

    def recorder(self, table: str, source: str, event: str) -> Recorder:
        """The cheapest way to `record` one kind of event."""
        count, shown = self.digester(_counted_as(table, source, event)), repr(event)
        has_file, waiting, flush = self.has_file, self._part.waiting, self._part.flush

        def record(stamp: Stamp, item_type: str, item_id: str, detail: str = "", /) -> None:
            moment = stamp[2] if stamp[1] == BETWEEN else stamp[0]
            count(f"({moment}, {shown}, {item_type!r}, {item_id!r}, {detail!r})".encode())
            if has_file:
                waiting.append((stamp, table, source, event, item_type, item_id, detail))
                if len(waiting) >= _BATCH:
                    flush()

        return record

    def record_late(
        self, stamp: Stamp, table: str, source: str, event: str, item_type: str, item_id: str, detail: str = ""
    ) -> None:
        """For a source all of whose rows come this way, in their order, but maybe well after their time."""
        if source not in self._late:
            # A source's name need not suit a file, and a number would depend on which source came first.
            name = _new_hash(source).hexdigest()[:16]
            self._late[source] = _Part(self._path and self._path.with_stem(f"{self._path.stem}-{name}"), self.losses)
        self._enter(self._late[source], (stamp, table, source, event, item_type, item_id, detail))

    def write(self, table: str, source: str, event: str, item_type: str, item_id: str, detail: str) -> None:
        """Write a row that the caller counts in the digest itself."""
        if self.has_file:
            self._part.add((self._env.stamp, table, source, event, item_type, item_id, detail))

    def digest(self, source: str, data: bytes) -> None:
        """Count something in the digest that has no row."""
        self.digester(source)(data)

    def digester(self, source: str) -> Callable[[bytes], None]:
        """The cheapest way to `digest`."""
        return (self._hashes.get(source) or self._hashes.setdefault(source, _new_hash(source))).update

    def digests(self) -> list[str]:
        """Of the sources that have counted something."""
        used = (each for source, each in self._hashes.items() if each.digest() != _new_hash(source).digest())
        return sorted(each.hexdigest() for each in used)

    def close(self) -> None:
        for part in (self._part, *self._late.values()):
            part.close()

    def _enter(self, part: "_Part", entry: _Entry) -> None:
        stamp, table, source, event, item_type, item_id, detail = entry
        text = f"({moment_of(stamp)}, {event!r}, {item_type!r}, {item_id!r}, {detail!r})"
        self.digester(_counted_as(table, source, event))(text.encode())
        if self.has_file:
            part.add(entry)


class _Part:
    """Rows whose stamps never fall, and their file if there is one."""

    def __init__(self, path: Path | None, losses: list[RecordLost]) -> None:
        self.waiting: list[_Entry] = []
        self._file = path and RecordFile(path, losses)
        self._write([COLUMNS])

    def add(self, entry: _Entry) -> None:
        self.waiting.append(entry)
        if len(self.waiting) >= _BATCH:
            self.flush()

    def flush(self) -> None:
        entries = self.waiting.copy()
        self.waiting.clear()
        rows: list[tuple[str, ...]] = []
        last = None
        for stamp, table, source, event, item_type, item_id, detail in entries:
            # Rows come in runs of one stamp, and writing a number is the dearest step.
            if stamp is not last:
                last, time = stamp, repr(stamp[2]) if stamp[1] == BETWEEN else ""
                tick, round_ = f"{stamp[0]}", f"{stamp[-1]}"
            rows.append((tick, round_, table, source, event, item_type, item_id, detail, time))
        self._write(rows)

    def close(self) -> None:
        self.flush()
        self._file = None

    def _write(self, rows: list[tuple[str, ...]]) -> None:
        if self._file and rows:
            self._file.write(_as_csv(rows).encode(errors="replace"))
            self._file.flush()


def _counted_as(table: str, source: str, event: str) -> str:
    # A buffer's two halves go by one name, but each has its own kind of event.
    return f"{event if table == BUFFER else table} {source}"


def _new_hash(source: str) -> "_Hash":
    return hashlib.sha256(source.encode(errors="replace"))


def _as_csv(rows: list[tuple[str, ...]]) -> str:
    try:
        lines = list(map(",".join, rows))
    except TypeError:  # Nothing makes a model give its Item a type that is text.
        return _as_csv([tuple(cell if isinstance(cell, str) else _shown(cell) for cell in row) for row in rows])
    if not _is_bare("".join(lines), len(rows)):
        both = zip(lines, rows, strict=True)
        lines = [line if _is_bare(line, 1) else ",".join(map(as_cell, row)) for line, row in both]
    return "\r\n".join(lines) + "\r\n"


def _is_bare(text: str, rows: int) -> bool:
    """Whether no cell of so many rows needs quotes."""
    return not ('"' in text or "\n" in text or "\r" in text or text.count(",") > rows * (len(COLUMNS) - 1))


def _shown(cell: object) -> str:
    return "" if cell is None else str(cell)
