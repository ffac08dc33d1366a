"""Long CSV files, read a piece at a time and a column at a time, with no Python object for each cell."""

import itertools
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

Array = np.ndarray[Any, np.dtype[Any]]
PIECE_BYTES = 2**18
_LONGEST_NUMBER, _LONGEST_HEADINGS = 310, 2**16
_COMMA, _QUOTE, _CR, _LF, _ZERO = b',"\r\n0'


class Cells:
    """The whole rows in some bytes. A cell is given as it stands there, with its quotes."""

    def __init__(self, text: bytes, width: int) -> None:
        self.size = len(text)
        self._text = text
        self._data = data = np.frombuffer(text, np.uint8)
        marks = np.flatnonzero((data == _COMMA) | (data == _LF))
        if _QUOTE in text:
            marks = marks[np.searchsorted(np.flatnonzero(data == _QUOTE), marks) % 2 == 0]
        lasts = np.flatnonzero(data[marks] == _LF)
        self.rest = text[marks[lasts[-1]] + 1 :] if len(lasts) else text
        """The beginning of the next row."""
        lasts = lasts[np.diff(lasts, prepend=-1) == width]
        self._before = np.concatenate([[-1], marks])
        self._firsts = lasts - (width - 1)
        self._width = width

    def __len__(self) -> int:
        return len(self._firsts)

    def starts(self, column: int) -> Array:
        starts: Array = self._before[self._firsts + column] + 1
        return starts

    def ends(self, column: int) -> Array:
        ends: Array = self._before[self._firsts + (column + 1)]
        return ends - (self._data[ends - 1] == _CR) if column == self._width - 1 else ends

    def between(self, starts: Array, ends: Array) -> Array:
        """As objects of bytes, which may be of any length."""
        text = self._text
        slices = [text[start:end] for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]
        return np.fromiter(slices, object, len(slices))

    def row(self, number: int) -> list[bytes]:
        first = self._firsts[number]
        before = self._before[first : first + self._width + 1].tolist()
        return [self._text[start + 1 : end] for start, end in itertools.pairwise(before)]

    def initials(self, column: int) -> Array:
        """Each cell's first byte inside its quotes. An empty cell has that of its separator."""
        starts = self.starts(column)
        first: Array = self._data[starts]
        return self._data[starts + (first == _QUOTE)] if _QUOTE in self._text else first

    def texts(self, column: int, rows: Any = slice(None), longest: int = _LONGEST_NUMBER) -> Array:
        """As an array of bytes, in which a cell that is longer is cut short."""
        starts = self.starts(column)[rows]
        lengths = self.ends(column)[rows] - starts
        width = min(longest, lengths.max(initial=1))
        return as_texts(self._windows(starts, width) * (np.arange(width) < lengths[:, None]))

    def numbers(self, column: int, rows: Any) -> Array:
        return self.texts(column, rows).astype(float)

    def digits(self, column: int, least: int = 1) -> Array:
        """A matrix of the digits of whole numbers, with zeros in front to make them equally long."""
        ends = self.ends(column)
        lengths = ends - self.starts(column)
        width = lengths.max(initial=least)
        return np.where(np.arange(width, 0, -1) <= lengths[:, None], self._windows(ends - width, width), _ZERO)

    def _windows(self, starts: Array, width: int) -> Array:
        """A matrix of the bytes from each start on."""
        margin = bytes(width)
        windows = np.ndarray(
            (self.size + width + 1,), f"V{width}", b"".join((margin, self._text, margin)), strides=(1,)
        )
        matrix: Array = windows[starts + width].view(np.uint8).reshape(-1, width)
        return matrix


class Names:
    """Finds some known cells in a column."""

    def __init__(self, cells: Iterable[bytes]) -> None:
        # The empty name keeps the array from being empty, and stands for all that are unknown.
        known = np.array([*cells, b""])
        self._order = np.argsort(known)
        self._sorted = known[self._order]

    def numbers(self, cells: Cells, column: int, rows: Any = slice(None)) -> Array:
        """Each cell's place among the names. For any other cell, the count of the names."""
        texts = cells.texts(column, rows, self._sorted.itemsize + 1)
        places = np.searchsorted(self._sorted, texts, side="right") - 1
        return np.where(self._sorted[places] == texts, self._order[places], len(self._order) - 1)


def read_cells(path: Path, size: int = PIECE_BYTES) -> Iterator[Cells]:
    """The rows below the headings. One that is cut short is left out, as a killed writer's last may be."""
    if path.is_file():
        headings = _piece(path, 0, _LONGEST_HEADINGS).partition(b"\n")[0]
        width, start, rest = headings.count(b",") + 1, len(headings) + 1, b""
        while more := _piece(path, start, max(size, len(rest))):
            cells = Cells(rest + more, width)
            start, rest = start + len(more), cells.rest
            if len(cells):
                yield cells


def _piece(path: Path, start: int, size: int) -> bytes:
    """The file is closed in between, as more are read side by side than a process may have open."""
    with path.open("rb") as file:
        file.seek(start)
        return file.read(size)


def as_texts(letters: Array) -> Array:
    """Each row of a matrix of bytes as one text."""
    return letters.view(f"S{letters.shape[1]}")[:, 0]


def as_numbers(digits: Array) -> Array:
    numbers: Array = (digits - _ZERO) @ 10 ** np.arange(digits.shape[1], dtype=np.int64)[::-1]
    return numbers
