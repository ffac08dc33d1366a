"""Where in its instant plain SimPy would do something, worked out without SimPy's one count over the whole model.

SimPy goes through an instant by generations: first the timeouts that are due, then the events that those have caused,
and so on. Within a generation, events come in the order of their causes. So a place is a generation and a path: a root
for the timeout that began it all, and then, for each generation, which of its cause's effects it is. Places sort as
SimPy's events do, also between federates. Only roots that two federates have made at one time are in doubt.
"""

from typing import Any, NamedTuple

from federates.kit.environment import ROUNDS_IN_A_PHASE

TIMED, AT_START, FROM_OUTSIDE = -1, -2, -3
"""A root is five numbers. The first is one of these; then come the time and the generation in which it was made, the
federate's number, and a count. At the start, the time's place is taken by the depth to which processes are nested."""
ROOT_LENGTH = 5
GENERATIONS_IN_A_PHASE = 2**32
"""What waits for its instant to settle is of a later phase."""
_LONGEST_PATH = 256
MOST_IN_STEP = 4096
"""Later generations of a phase share one round, so that a long chain of events does not use up the rounds."""
_AFTER_ALL = 2**40

Path = tuple[float, ...]
Key = tuple[Any, ...]
"""A generation, a path, and what orders those of one place."""


class Place(NamedTuple):
    generation: int
    path: Path

    def effect(self, number: int) -> "Place":
        return Place(self.generation, extended(self.path, number))

    def after_its_event(self) -> "Place":
        """For an interrupt, whose effects SimPy has after all those of the event that caused it."""
        path = self.path
        return self.effect(_AFTER_ALL) if len(path) == ROOT_LENGTH else self._replace(path=(*path[:-1], _AFTER_ALL))

    def may_precede(self, other: "Place") -> bool:
        """Whether plain SimPy has this first, or might."""
        if self.generation != other.generation or self <= other:
            return self <= other
        pairs = enumerate(zip(self.path, other.path, strict=False))
        parting = next((index for index, (one, another) in pairs if one != another), 0)
        return parting >= 3 and self.path[parting - 3] == TIMED

    def has_the_root_of(self, other: "Place") -> bool:
        return self.path[:ROOT_LENGTH] == other.path[:ROOT_LENGTH]


class Ticket(int):
    """Stands in SimPy's queue for its count, which some libraries read. It sorts by a place first."""

    key: Key
    """Whoever makes one sets this."""

    def __reduce__(self) -> tuple[type, tuple[int]]:
        return int, (int(self),)

    def __lt__(self, other: int) -> bool:
        return self.key < key_of(other)

    def __gt__(self, other: int) -> bool:
        return self.key > key_of(other)


def key_of(count: int) -> Key:
    """A library may also put an event into the queue itself, with a plain count."""
    return count.key if type(count) is Ticket else (0, (FROM_OUTSIDE, 0, 0, 0, count), count)


def extended(path: Path, number: int) -> Path:
    # A federate's own order survives the cut, as its queue has a count for equal places.
    return (*path, number) if len(path) < _LONGEST_PATH else path


def round_of(generation: int, is_in_step: bool) -> int:
    """Federates that are in step take two rounds for a generation: one for its events, and one for their news."""
    if generation <= MOST_IN_STEP:
        return 2 * generation * is_in_step
    phase, within = divmod(generation, GENERATIONS_IN_A_PHASE)
    return phase * ROUNDS_IN_A_PHASE + (2 * min(within, MOST_IN_STEP) if is_in_step else 0)


def generation_of(round_: int) -> int:
    phase, within = divmod(round_, ROUNDS_IN_A_PHASE)
    return phase * GENERATIONS_IN_A_PHASE + within // 2


def next_phase(generation: int) -> int:
    return (generation // GENERATIONS_IN_A_PHASE + 1) * GENERATIONS_IN_A_PHASE
