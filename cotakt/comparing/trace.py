"""What a run was seen to do, kept in a temporary file, and the first place in which two such traces differ."""

import contextlib
import itertools
import marshal
import math
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from operator import itemgetter
from typing import NamedTuple

UNORDERED, ORDERED = 0, 1
"""The actors of what no process does. Only the notes of the second must have the same order within an instant."""
_NOTES_IN_A_BLOCK = 2000

Note = tuple[float, int, str, str]
"""The time; the actor, which is the same number in both runs; what it is about, for people; and what was seen."""
_Subject = tuple[int, str]


class Sight(NamedTuple):
    time: float
    text: str


class Mismatch(NamedTuple):
    time: float
    federate: str
    what: str
    one: Sight | None
    other: Sight | None
    """Each trace's next note on that subject, which may be at a later time. None if it has no more."""
    acted_at: float
    """The last earlier time at which that actor did anything."""


class Trace:
    """Each federate's notes, in the order of time."""

    def __init__(self, federates: Iterable[str]) -> None:
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self._blocks: dict[str, list[tuple[int, int] | bytes]] = {name: [] for name in federates}
        self._latest: dict[str, list[Note]] = {name: [] for name in self._blocks}

    @property
    def federates(self) -> list[str]:
        return list(self._blocks)

    def add(self, federate: str, note: Note) -> None:
        latest = self._latest[federate]
        latest.append(note)
        if len(latest) == _NOTES_IN_A_BLOCK:
            self._blocks[federate].append(self._stored(zlib.compress(marshal.dumps(latest), 1)))
            latest.clear()

    def _stored(self, block: bytes) -> tuple[int, int] | bytes:
        """On a full disk it stays in memory. An error here would pass for one of the model's."""
        with contextlib.suppress(OSError):
            start = self._file.seek(0, 2)
            if self._file.write(block) == len(block):
                return start, len(block)
        return block

    def notes(self, federate: str) -> Iterator[Note]:
        for block in self._blocks[federate]:
            if not isinstance(block, bytes):
                self._file.seek(block[0])
                block = self._file.read(block[1])
            yield from marshal.loads(zlib.decompress(block))
        yield from self._latest[federate]

    def close(self) -> None:
        self._file.close()


def first_mismatch(one: Trace, other: Trace, before: dict[str, float]) -> Mismatch | None:
    """The earliest, among each federate's notes from before its time in `before`."""
    found = (_first_of(name, one, other, before[name]) for name in one.federates)
    # At one time, a value that differs is nearer to the root than what is then missing.
    return min(filter(None, found), key=lambda each: (each.time, not _is_of_values(each)), default=None)


def _is_of_values(mismatch: Mismatch) -> bool:
    return bool(mismatch.one and mismatch.other and mismatch.one.time == mismatch.other.time)


def _first_of(federate: str, one: Trace, other: Trace, before: float) -> Mismatch | None:
    instants = (_instants(trace.notes(federate), before) for trace in (one, other))
    for (time, notes), (other_time, other_notes) in itertools.zip_longest(*instants, fillvalue=(math.inf, [])):
        if notes == other_notes:
            continue
        first = min(time, other_time)
        ours = _by_subject(notes if time == first else [])
        theirs = _by_subject(other_notes if other_time == first else [])
        for subject in ours | theirs:
            texts, other_texts = ours.get(subject, []), theirs.get(subject, [])
            for pair in itertools.zip_longest(texts, other_texts):
                if pair[0] != pair[1]:
                    sights = [
                        _next_sight(trace.notes(federate), subject, first) if text is None else Sight(first, text)
                        for trace, text in zip((one, other), pair, strict=True)
                    ]
                    acted_at = _last_act(one.notes(federate), subject[0], first)
                    return Mismatch(first, federate, subject[1], sights[0], sights[1], acted_at)
    return None


def _instants(notes: Iterator[Note], before: float) -> Iterator[tuple[float, list[Note]]]:
    for time, group in itertools.groupby(notes, itemgetter(0)):
        if time >= before:
            return
        yield time, list(group)


def _by_subject(notes: list[Note]) -> dict[_Subject, list[str]]:
    subjects: dict[_Subject, list[str]] = {}
    for _, actor, what, text in notes:
        subjects.setdefault((actor, what), []).append(text)
    return {subject: sorted(texts) if subject[0] == UNORDERED else texts for subject, texts in subjects.items()}


def _next_sight(notes: Iterator[Note], subject: _Subject, after: float) -> Sight | None:
    return next((Sight(note[0], note[3]) for note in notes if note[0] > after and note[1:3] == subject), None)


def _last_act(notes: Iterator[Note], actor: int, before: float) -> float:
    earlier = itertools.takewhile(lambda note: note[0] < before, notes)
    return max((note[0] for note in earlier if note[1] == actor), default=before)
