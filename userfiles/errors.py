"""How we tell users what is wrong with their input."""

import difflib
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

_MOST_LINES = 5
_remarks: ContextVar[list[str] | None] = ContextVar("remarks", default=None)


@dataclass(frozen=True)
class Place:
    """A file and line, or whatever else the input came from, such as a flag."""

    source: str
    line: int | None = None
    note: str = ""
    """Where the value came from, if it does not stand there itself."""

    def __str__(self) -> str:
        return self.source if self.line is None else f"{self.source}:{self.line}"

    def error(self, problem: str) -> "InputError":
        return InputError(f"{self}: {problem}")

    def warn(self, problem: str) -> None:
        warnings.warn(_harmless(f"{self}: {problem}"), InputWarning, stacklevel=2)

    def remark(self, text: str) -> None:
        """Of what an ordinary file holds and we have no use for. That is no warning, and is told only on request."""
        if (heard := _remarks.get()) is not None and (line := _harmless(f"{self}: {text}")) not in heard:
            heard.append(line)


@contextmanager
def remarks() -> Iterator[list[str]]:
    """Gathers the remarks on the files that are read meanwhile."""
    heard: list[str] = []
    token = _remarks.set(heard)
    try:
        yield heard
    finally:
        _remarks.reset(token)


class InputError(Exception):
    """Bad input. Each of `problems` names a place, a cause and a remedy."""

    def __init__(self, *problems: str) -> None:
        self.problems = tuple(map(_harmless, problems))
        super().__init__("\n".join(self.problems))


class InputWarning(UserWarning):
    """Input that we could read, after a repair or an assumption that the user should know of."""


def _harmless(message: str) -> str:
    """A message quotes the file, whose control characters must not drive the terminal."""
    return re.sub("[\0-\x08\x0b-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], message)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(names: Iterable[str], most: int = 12) -> str:
    """Quote and join names for a sentence."""
    quoted = [f'"{name}"' for name in names]
    if len(quoted) > most:
        quoted[most:] = [f"{len(quoted) - most} more"]
    return " and ".join(filter(None, [", ".join(quoted[:-1]), *quoted[-1:]]))


def on_lines(numbers: Sequence[int | None]) -> str:
    lines = [*map(str, numbers[:_MOST_LINES]), *["others"] * (len(numbers) > _MOST_LINES)]
    return f"on line {lines[0]}" if len(lines) == 1 else f"on lines {', '.join(lines[:-1])} and {lines[-1]}"


def warn_of_rows(places: Sequence[Place], what: str, remedy: str = "") -> None:
    """One warning for all the rows of a file that `what` is true of, if there are any."""
    if places:
        places[0].warn(f"{what}: {len(places):,}, {on_lines([place.line for place in places])}. {remedy}".strip())


def suggest(name: str, known: Iterable[str]) -> str:
    """A closing sentence for a name that is not among `known`: the nearest one, or else all."""
    by_folded = {option.casefold(): option for option in known}
    if nearest := difflib.get_close_matches(name[:200].casefold(), by_folded, n=1):
        return f'Did you mean "{by_folded[nearest[0]]}"?'
    return f"Choose from {listed(by_folded.values())}." if by_folded else "None is declared."
