"""The rows of the federates' files, brought into one order. They come in batches, a column at a time."""

import heapq
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cotakt.results.cells import PIECE_BYTES, Array, Cells, Names, as_numbers, as_texts, read_cells
from federates.kit.event_log import BUFFER, COLUMNS, ROW
from rti.protocol.stamps import LAST_ROUND, LAST_TICK, TICKS_PER_UNIT, show_stamp
from userfiles.formulas import RISKY_STARTS, as_cell, as_text, from_cell

_TICK, _ROUND, _TABLE, _SOURCE, _EVENT, _TYPE, _ITEM, _DETAIL, _TIME = range(len(COLUMNS))
OF_BUFFER, OF_OWN_TABLE = ord(BUFFER[0]), ord(ROW[0])
_EVENTS = Names([b"store", b"ship"])
_CHANGES = np.array([1, -1, 0], np.int8)
_IS_RISKY = np.isin(np.arange(256), list("".join(RISKY_STARTS).encode()))
_DECIMALS = len(str(TICKS_PER_UNIT)) - 1
_ABOVE_ALL_ROUNDS = 4 * LAST_ROUND
_BATCH_BYTES, _USUAL_ROW_BYTES = 2**19, 64
_ALL_PIECES_BYTES, _LEAST_PIECE_BYTES = 2**20, 2**13
_Stamp = tuple[int, float, int]


class Rows(NamedTuple):
    """The first three columns are the stamp."""

    tick: Array
    time: Array
    """Infinite on a tick, which so comes after the times just before it."""
    round: Array
    file: Array
    was_raised: Array
    """Whether it was written with a lower round than a row before it."""
    is_shipment: Array
    table: Array
    """Its first letter."""
    buffer: Array
    """Its number. For other rows, the count of the buffers."""
    change: Array
    """1 for a store, -1 for a shipment, or else 0."""
    when: Array
    """The time as the tables show it."""
    cells: Array
    """From the source to the detail, each after its comma, and fit for a spreadsheet."""

    def only(self, rows: Any) -> "Rows":
        return Rows(*(column[rows] for column in self))


class Buffers(NamedTuple):
    names: Names
    keeps_order: Array
    """By number: whether its shipments stay where they were written."""


def merged(files: list[Path], buffers: Buffers) -> Iterator[Rows]:
    """By stamp; then shipments last; then by file, and as written."""
    size = max(_LEAST_PIECE_BYTES, min(PIECE_BYTES, _ALL_PIECES_BYTES // max(1, len(files))))
    readers = [read_cells(path, size) for path in files]
    reached: list[tuple[_Stamp, int]] = [((-1, 0, 0), file) for file in range(len(files))]
    """The last stamp read from each file. Its next rows may have that stamp too, but none before it."""
    waiting: list[Rows] = []
    due = _BATCH_BYTES
    while reached:
        last, file = heapq.heappop(reached)
        if cells := next(readers[file], None):
            waiting.append(rows := _parsed(cells, file, last, buffers))
            heapq.heappush(reached, ((int(rows.tick[-1]), float(rows.time[-1]), int(rows.round[-1])), file))
            due -= cells.size
        if waiting and (due <= 0 or not reached):
            rows = Rows(*map(np.concatenate, zip(*waiting, strict=True)))
            order = _order(rows)
            ready = _count_before(rows, *reached[0][0]) if reached else len(order)
            yield rows.only(order[:ready])
            # Wait for about as many new rows as are left, lest those be sorted over and over.
            waiting, due = [rows.only(order[ready:])], max(_BATCH_BYTES, (len(order) - ready) * _USUAL_ROW_BYTES)


def _order(rows: Rows) -> Array:
    """Within one round stores come before shipments, as they do for a buffer's max_level."""
    order = np.lexsort((rows.file, rows.round, rows.time, rows.tick))
    rounds = np.cumsum(_is_new(*(column[order] for column in (*rows[:3], rows.was_raised))))
    return order[np.argsort(2 * rounds + rows.is_shipment[order], kind="stable")]


def _is_new(*columns: Array) -> Array:
    """Whether each row differs from the one before it."""
    is_new = np.ones(len(columns[0]), bool)
    is_new[1:] = np.any([column[1:] != column[:-1] for column in columns], axis=0)
    return is_new


def _count_before(rows: Rows, tick: int, time: float, round_: int) -> int:
    in_tick = (rows.time < time) | ((rows.time == time) & (rows.round < round_))
    return int(np.count_nonzero((rows.tick < tick) | ((rows.tick == tick) & in_tick)))


def _parsed(cells: Cells, file: int, last: _Stamp, buffers: Buffers) -> Rows:
    table = cells.initials(_TABLE)
    of_buffer = np.flatnonzero(table == OF_BUFFER)
    buffer, change = np.full(len(cells), len(buffers.keeps_order) - 1), np.zeros(len(cells), np.int8)
    buffer[of_buffer] = buffers.names.numbers(cells, _SOURCE, of_buffer)
    change[of_buffer] = _CHANGES[_EVENTS.numbers(cells, _EVENT, of_buffer)]
    is_shipment = (change < 0) & ~buffers.keeps_order[buffer]
    tick, time, when = _times(cells)
    written, files = as_numbers(cells.digits(_ROUND)), np.full(len(cells), file, np.uint32)
    round_ = _raised(written, _is_new(tick, time), last[2] if (tick[0], time[0]) == last[:2] else 0)
    return Rows(tick, time, round_, files, round_ > written, is_shipment, table, buffer, change, when, _texts(cells))


def _raised(rounds: Array, is_new_instant: Array, least_first: int) -> Array:
    """The highest round of its instant so far. What a model writes at its end has round 0, and yet comes last."""
    floors = np.cumsum(is_new_instant) * _ABOVE_ALL_ROUNDS
    highest: Array = np.maximum(np.maximum.accumulate(floors + rounds), _ABOVE_ALL_ROUNDS + least_first)
    highest -= floors
    return highest


def _times(cells: Cells) -> tuple[Array, Array, Array]:
    digits, exact = cells.digits(_TICK, _DECIMALS + 1), cells.texts(_TIME)
    ticks = as_numbers(digits)
    # Rows come in runs of one time, which is worked out once.
    is_new = _is_new(ticks, exact)
    tick, exact, runs = ticks[is_new], exact[is_new], np.cumsum(is_new) - 1
    decimal = as_texts(np.insert(digits[is_new], -_DECIMALS, ord("."), axis=1))
    when = np.strings.rstrip(np.strings.strip(decimal, b"0"), b".").astype(object)
    time, is_between = np.full(len(tick), math.inf), exact != b""
    texts = exact[is_between].tolist()
    time[is_between] = list(map(float, texts))
    when[is_between] = np.array([text.removesuffix(b".0") for text in texts], object)
    for row in np.flatnonzero(~is_between & ((tick < TICKS_PER_UNIT) | (tick > LAST_TICK))):
        when[row] = show_stamp((int(tick[row]), 0)).encode()
    return ticks, time[runs], when[runs]


def _texts(cells: Cells) -> Array:
    texts = cells.between(cells.ends(_TABLE), cells.ends(_DETAIL))
    is_risky = np.any([_IS_RISKY[cells.initials(column)] for column in range(_SOURCE, _TIME)], axis=0)
    for row in np.flatnonzero(is_risky).tolist():
        own = (from_cell(cell.decode(errors="replace")) for cell in cells.row(row)[_SOURCE:_TIME])
        texts[row] = "".join("," + as_cell(as_text(cell)) for cell in own).encode()
    return texts
