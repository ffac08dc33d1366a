"""The rows that each federate has written, merged into a run's tables in time order."""

import contextlib
import csv
import heapq
import itertools
import json
import time
from collections.abc import Iterator
from pathlib import Path

from cotakt.scenario import Scenario
from federates.buffers.spec import CONTAINER
from federates.kit.event_log import BUFFER, COLUMNS, ROW, stamp_of
from rti.protocol.stamps import Stamp, show_stamp
from userfiles.formulas import as_text

_CHANGE = {"store": 1, "ship": -1, "hand_over": 0}


class _OwnTables:
    """The tables that models write. Their columns are known only after the last row, so the rows wait in a file."""

    def __init__(self, folder: Path, spool: Path) -> None:
        self._folder = folder
        self._columns: dict[str, dict[str, None]] = {}
        self._spool = spool.open("w+", encoding="utf-8")

    def __enter__(self) -> "_OwnTables":
        return self

    def __exit__(self, kind: type | None, *_: object) -> None:
        with self._spool:
            for table, columns in self._columns.items() if kind is None else ():
                self._spool.seek(0)
                with (self._folder / f"{table}.csv").open("w", encoding="utf-8-sig", newline="") as file:
                    writer = csv.writer(file)
                    writer.writerow(map(as_text, columns))
                    rows = (row for name, row in map(json.loads, self._spool) if name == table)
                    writer.writerows([as_text(row.get(column, "")) for column in columns] for row in rows)

    def add(self, table: str, federate: str, cells: str) -> None:
        # The last row of a federate that was killed may be cut short.
        with contextlib.suppress(ValueError):
            row = {"federate": federate} | json.loads(cells)
            self._columns.setdefault(table, {}).update(dict.fromkeys(row))
            self._spool.write(json.dumps([table, row]) + "\n")


def merge_events(scenario: Scenario, parts: dict[str, Path], folder: Path, deadline: float) -> None:
    """`parts` has each federate's file. Raises TimeoutError at the deadline."""
    plan = scenario.plan
    containers = {name for name, spec in plan.buffers.items() if spec.kind == CONTAINER}
    # An outside federate writes no rows, and one that was started alone has only its own. Those tell no level.
    written = {name for name, path in parts.items() if path.exists()}
    known = {name: spec for name, spec in plan.buffers.items() if written >= {spec.storer, spec.shipper}}
    levels = {name: spec.amount if name in containers else len(spec.initial_stock()) for name, spec in known.items()}

    # One federate writes all rows of a container, and of a function's own buffer, as they happen.
    inner = (name for name, spec in plan.buffers.items() if spec.storer == spec.shipper and spec.storer in plan.exact)
    in_order = containers.union(inner)

    def is_shipment(entry: tuple[Stamp, str, list[str]]) -> bool:
        return entry[2][2] == "ship" and entry[2][1] not in in_order

    # With a byte-order mark, a spreadsheet reads accents rightly, and pandas passes over it.
    with (
        (folder / "events.csv").open("w", encoding="utf-8-sig", newline="") as events_file,
        (folder / "buffers.csv").open("w", encoding="utf-8-sig", newline="") as buffers_file,
        _OwnTables(folder, next(iter(parts.values())).with_name("rows.jsonl")) as own_tables,
    ):
        events, buffers = csv.writer(events_file), csv.writer(buffers_file)
        events.writerow(("time", "federate", "source", "event", "type", "item", "detail"))
        width = 7 if containers else 6
        buffers.writerow(("time", "buffer", "event", "type", "item", "level", "amount")[:width])
        for name, level in levels.items():
            buffers.writerow((0, as_text(name), "initial", "", "", level, "")[:width])
        files = [
            (name, each)
            for name, path in parts.items()
            for each in (*sorted(path.parent.glob(f"{path.stem}-*.csv")), path)
        ]
        merged = heapq.merge(*itertools.starmap(_rows, files), key=lambda entry: entry[0])
        for stamp, entries in itertools.groupby(merged, key=lambda entry: entry[0]):
            if time.monotonic() > deadline:
                raise TimeoutError
            when = show_stamp(stamp)
            # Within one round stores come before shipments, as they do for a buffer's max_level.
            for _, federate, (table, *cells) in sorted(entries, key=is_shipment):
                if table == BUFFER:
                    amount = json.loads(cells[4]) if cells[0] in containers else 1
                    if cells[0] in levels:
                        levels[cells[0]] += _CHANGE[cells[1]] * amount
                    buffers.writerow((when, *map(as_text, cells[:4]), levels.get(cells[0]), cells[4])[:width])
                elif table == ROW:
                    own_tables.add(cells[0], federate, cells[4])
                else:
                    events.writerow((when, as_text(federate), *map(as_text, cells)))


def _rows(federate: str, path: Path) -> Iterator[tuple[Stamp, str, list[str]]]:
    if path.exists():
        with path.open(encoding="utf-8", errors="replace", newline="") as file:
            for row in itertools.islice(csv.reader(file), 1, None):
                # The last row of a federate that was killed may be cut short.
                if len(row) == len(COLUMNS):
                    yield stamp_of(row), federate, row[2:-1]
