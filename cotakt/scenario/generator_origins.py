"""The state in which a random generator started, told from the state that it is in now. Nothing here changes it.

NumPy's newer generators remember their seed. The Mersenne Twister, which is behind `random` and `RandomState`, does
not, so a copy of its state is run backwards until it has the pattern that seeding leaves.
"""

import hashlib
import random
import types
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cotakt.scenario.generator_states import PYTHONS, TWISTER, get_bit_generator

Source = random.Random | np.random.BitGenerator
"""What holds a generator's state."""
Words = NDArray[np.uint32]

_NUMPYS = (np.random.PCG64, np.random.PCG64DXSM, np.random.MT19937, np.random.Philox, np.random.SFC64)
_BLOCK, _LAG, _TWIST, _TOP = 624, 397, 0x9908B0DF, 0x80000000
_LONGEST_SEED = 100
"""In words. A text takes 16, and one for every four letters."""
_MOST_DRAWS_IN_BITS = 40


class Origin(NamedTuple):
    fingerprint: str
    has_drawn: bool
    mark: tuple[int, ...] = ()
    """Two words by which a twister's first block is known again, even if the system seeded it."""


def source_of(thing: Any) -> Source | None:
    """The source of a generator, or of one of its methods. The thing's own code is never run."""
    kind = type(thing)
    if kind is types.MethodType or kind is types.BuiltinMethodType:
        return source_of(thing.__self__)
    if issubclass(kind, np.random.Generator | np.random.RandomState):
        return source_of(getattr(thing, "_bit_generator", None))
    is_pythons = issubclass(kind, random.Random) and not issubclass(kind, random.SystemRandom)
    return thing if is_pythons or issubclass(kind, _NUMPYS) else None


def global_sources() -> tuple[Source, Source]:
    """Python's and NumPy's."""
    return PYTHONS, get_bit_generator()


def position(source: Source) -> object:
    """A value that changes with every draw."""
    if isinstance(source, random.Random):
        return super(random.Random, source).getstate()
    state: Any = source.state
    return [each.tobytes() if isinstance(each, np.ndarray) else each for each in state["state"].values()]


def origin(source: Source, reach: int, known: Origin | None = None) -> Origin | None:
    """None if it cannot be told. A twister is run back by at most `reach` blocks, of 312 floats each."""
    if isinstance(source, random.Random):
        words: Any = position(source)
        return _twisters(np.array(words[:-1], np.uint32), words[-1], reach, known)
    state: Any = source.state["state"]
    # The global generator keeps the seed that it was made with, whatever state it has been given since.
    if source is TWISTER or not isinstance(source.seed_seq, np.random.SeedSequence):
        return _twisters(state["key"], state["pos"], reach, known) if "pos" in state else None
    twin: Any = next(kind for kind in _NUMPYS if isinstance(source, kind))(source.seed_seq)
    start = position(twin)
    if has_drawn := start != position(source):
        has_skipped = not _catches_up(twin, state) if "inc" in state else any(state.get("counter", ())[1:])
        if has_skipped:
            return None
    return Origin(_hash(repr(start).encode()), has_drawn)


def _catches_up(twin: Any, state: dict[str, int]) -> bool:
    """Whether draws can have led a PCG to this state. One that `advance` took further is a stream of its own."""
    for bit in range(_MOST_DRAWS_IN_BITS):
        if not (difference := twin.state["state"]["state"] ^ state["state"]):
            return True
        if difference >> bit & 1:
            twin.advance(1 << bit)
    return False


def _twisters(key: Words, used: int, reach: int, known: Origin | None) -> Origin | None:
    if used == _BLOCK and key[0] == _TOP:
        return _starting_with(key, has_drawn=False)
    blocks, passed = key.reshape(1, _BLOCK), 0
    while True:
        is_first = _look_seeded(blocks)
        if known and known.mark:
            is_first |= (blocks[:, 1:3] == known.mark).all(axis=1)
        if is_first.any():
            return _starting_with(blocks[is_first.argmax()], has_drawn=passed > 0)
        if passed >= reach:
            return None
        blocks = _before(blocks[0], min(passed + 1, 256))
        passed += len(blocks)


def _starting_with(block: Words, has_drawn: bool) -> Origin:
    # Most of the first word has no effect, so it cannot be recovered.
    return Origin(_hash(block[1:].astype("<u4").tobytes()), has_drawn, tuple(block[1:3].tolist()))


def _before(block: Words, count: int) -> Words:
    """The blocks that a twister had before this one, the earliest first."""
    words = np.concatenate([np.zeros(count * _BLOCK, np.uint32), block])
    for end in range(count * _BLOCK, 0, 1 - _LAG):
        start = max(end - _LAG + 1, 0)
        # Each word was made from the top bit of one old word and the rest of the next.
        made = words[start + _BLOCK - 1 : end + _BLOCK] ^ words[start + _LAG - 1 : end + _LAG]
        odd = made >> 31
        joined = (made ^ odd * _TWIST) << 1 | odd
        words[start:end] = joined[1:] & _TOP | joined[:-1] & _TOP - 1
    return words[:-_BLOCK].reshape(count, _BLOCK)


def _look_seeded(blocks: Words) -> NDArray[np.bool_]:
    """For each block, whether it was filled from one number, or from a short list of them that was repeated."""
    words = blocks[:, 2 : 2 + _PLACES.size]
    from_number = (words[:, 1:3] == _spread(words[:, :2], 1812433253) + _PLACES[1:3]).all(axis=1)
    # Seeding from a list makes two passes over a constant block. Undoing both leaves the list.
    first_pass = words[:, 1:] + _PLACES[1:] ^ _spread(words[:, :-1], 1566083941)
    seed = first_pass[:, 1:] - (_CONSTANT ^ _spread(first_pass[:, :-1], 1664525))
    repeats = (seed[:, 1:-1] == seed[:, :1]) & (seed[:, 2:] == seed[:, 1:2])
    seeded: NDArray[np.bool_] = from_number | repeats.any(axis=1)
    return seeded


def _spread(words: Words, factor: int) -> Words:
    return (words ^ words >> 30) * np.uint32(factor)


def _hash(state: bytes) -> str:
    return hashlib.sha256(state).hexdigest()[:32]


def _constant_block() -> Words:
    state: Any = np.random.RandomState(19650218).get_state()
    return np.array(state[1], np.uint32)


_PLACES = np.arange(2, _LONGEST_SEED + 6, dtype=np.uint32)
_CONSTANT = _constant_block()[_PLACES[2:]]
