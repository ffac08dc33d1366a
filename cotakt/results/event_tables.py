"""The rows that each federate has written, merged into a run's tables in time order."""

import codecs
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from cotakt.results.cells import Array, Names
from cotakt.results.own_tables import OwnTables
from cotakt.results.part_files import OF_BUFFER, OF_OWN_TABLE, Buffers, Rows, merged
from cotakt.scenario import Scenario
from federates.binding.plan import Plan
from federates.buffers.spec import CONTAINER
from federates.kit.event_log import late_parts
from userfiles.formulas import as_cell, as_text, from_cell

_END = b"\r\n"


def merge_events(scenario: Scenario, parts: dict[str, Path], folder: Path, is_too_late: Callable[[], bool]) -> bool:
    """`parts` has each federate's file. False if it has stopped because it `is_too_late`."""
    scratch = next(iter(parts.values())).parent
    late = late_parts(scratch)
    files = {each: name for name, path in parts.items() for each in (*late.get(path, ()), path)}
    federates = list(files.values())
    federate_cells = np.array([b"," + _cell(name) for name in federates], object)
    levels = _Levels(scenario.plan, {name for name, path in parts.items() if path.exists()})
    own_tables = OwnTables(folder, scratch)
    with (folder / "events.csv").open("wb") as events, (folder / "buffers.csv").open("wb") as buffers:
        # With a byte-order mark, a spreadsheet reads accents rightly, and pandas passes over it.
        events.write(codecs.BOM_UTF8 + b"time,federate,source,event,type,item,detail" + _END)
        buffers.write(codecs.BOM_UTF8 + levels.first_lines())
        for rows in merged(list(files), levels.buffers):
            if is_too_late():
                return False
            of_buffer, of_own_table = rows.table == OF_BUFFER, rows.table == OF_OWN_TABLE
            rest = ~(of_buffer | of_own_table)
            events.write(_lines(rows.when[rest], federate_cells[rows.file[rest]], rows.cells[rest], _END))
            buffers.write(levels.lines(rows.only(of_buffer)))
            own_tables.add(_own_rows(rows.only(of_own_table), federates))
    own_tables.write()
    return True


class _Levels:
    """Follows the buffers' levels, and makes the lines of their table."""

    def __init__(self, plan: Plan, written: set[str]) -> None:
        specs = plan.buffers.values()
        self._names = list(plan.buffers)
        # Each array has one more entry, for a buffer that the plan does not have.
        self._is_container = np.array([*(spec.kind == CONTAINER for spec in specs), False])
        # An outside federate writes no rows, and one that was started alone has only its own. Those tell no level.
        self._is_known = np.array([*(written >= {spec.storer, spec.shipper} for spec in specs), False])
        self._amounts = {number: spec.amount for number, spec in enumerate(specs) if spec.kind == CONTAINER}
        self._counts = np.array([*(0 if spec.kind == CONTAINER else len(spec.initial_stock()) for spec in specs), 0])
        self._no_amount = b"," * bool(self._amounts) + _END
        # One federate writes all rows of a container, and of a function's own buffer, as they happen.
        is_inner = [*(spec.storer == spec.shipper and spec.storer in plan.exact for spec in specs), False]
        names = Names(as_cell(name).encode(errors="replace") for name in self._names)
        self.buffers = Buffers(names, self._is_container | is_inner)

    def first_lines(self) -> bytes:
        lines = [b"time,buffer,event,type,item,level" + b",amount" * bool(self._amounts) + _END]
        for number in np.flatnonzero(self._is_known).tolist():
            level = str(self._amounts.get(number, self._counts[number])).encode()
            lines.append(b"0,%s,initial,,,%s%s" % (_cell(self._names[number]), level, self._no_amount))
        return b"".join(lines)

    def lines(self, rows: Rows) -> bytes:
        # A store's row has no detail, so its cells end with a comma, which the level follows.
        counts, places = np.unique(self._count(rows.buffer, rows.change), return_inverse=True)
        endings = np.array([b"%d%s" % (count, self._no_amount) for count in counts.tolist()], object)[places]
        endings[~self._is_known[rows.buffer]] = self._no_amount
        if len(poured := np.flatnonzero(self._is_container[rows.buffer])):
            own = (column[poured].tolist() for column in (rows.buffer, rows.change, rows.cells))
            rows.cells[poured], endings[poured] = np.array(list(map(self._pour, *own)), object), _END
        return _lines(rows.when, rows.cells, endings)

    def _count(self, buffers: Array, changes: Array) -> Array:
        """The count of items in each row's buffer, after that row."""
        order = np.argsort(buffers, kind="stable")
        totals = np.bincount(buffers, changes, len(self._counts)).astype(int)
        # One running sum goes through all the buffers, so what the earlier ones have added is taken off.
        starts = self._counts - (np.cumsum(totals) - totals)
        counts = np.empty(len(order), int)
        counts[order] = np.cumsum(changes[order]) + starts[buffers[order]]
        self._counts += totals
        return counts

    def _pour(self, container: int, change: int, cells: bytes) -> bytes:
        """A container's row, with its level before its amount."""
        before, _, amount = cells.rpartition(b",")
        self._amounts[container] += change * (int(amount) if amount.isdigit() else float(amount))
        level = str(self._amounts[container]).encode() if self._is_known[container] else b""
        return b",".join((before, level, amount))


def _own_rows(rows: Rows, federates: list[str]) -> Iterator[tuple[str, str, str]]:
    for file, cells in zip(rows.file.tolist(), rows.cells.tolist(), strict=True):
        _, table, _, _, _, detail = cells.decode(errors="replace").split(",", 5)
        yield table, federates[file], from_cell(detail)


def _cell(text: str) -> bytes:
    return as_cell(as_text(text)).encode(errors="replace")


def _lines(*columns: Any) -> bytes:
    """Each is an array of bytes, or the same bytes for all lines."""
    pieces = np.empty((len(columns[0]), len(columns)), object)
    for number, column in enumerate(columns):
        pieces[:, number] = column
    return b"".join(pieces.ravel().tolist())
