"""Saving and restoring the states of the global generators, as inline federates do at every turn.

Through `getstate` and `get_state`, a Mersenne Twister becomes 625 Python objects, which takes as long as fifty events.
So its bytes are copied from where they lie. Nothing is assumed about that place: it is found by looking for a known
state in a generator of our own. Where that fails, the slow way is taken.
"""

import ctypes
import random
import struct
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

get_bit_generator: Callable[[], np.random.BitGenerator] = vars(np.random)["get_bit_generator"]
set_bit_generator: Callable[[np.random.BitGenerator], None] = vars(np.random)["set_bit_generator"]

PYTHONS: random.Random = vars(random)["_inst"]
TWISTER = get_bit_generator() if type(get_bit_generator()) is np.random.MT19937 else np.random.MT19937()
"""What NumPy's global generator draws from, until a model gives it something else."""


class States:
    """As they are now, through the libraries' own functions."""

    def __init__(self) -> None:
        self._python, self._twister = random.getstate(), TWISTER.state
        self._bits, self._numpy = get_bit_generator(), np.random.get_state(legacy=False)

    def restore(self) -> None:
        random.setstate(self._python)
        TWISTER.state = self._twister
        set_bit_generator(self._bits)
        np.random.set_state(self._numpy)


class _Place(NamedTuple):
    """Where the objects of one class keep some plain numbers."""

    offset: int
    size: int

    def within(self, thing: object) -> memoryview:
        """Valid for as long as the thing lives."""
        return memoryview((ctypes.c_char * self.size).from_address(id(thing) + self.offset)).cast("B")


def _find(thing: object, layout: str, *numbers: float) -> _Place | None:
    if sys.implementation.name != "cpython":
        return None
    whole, wanted = ctypes.string_at(id(thing), type(thing).__basicsize__), struct.pack(layout, *numbers)
    return _Place(whole.index(wanted), len(wanted)) if whole.count(wanted) == 1 else None


def _places() -> tuple[_Place | None, ...]:
    """Of Python's twister, of NumPy's, and of the normal number that NumPy keeps for the next call."""
    python, bits = random.Random(1), np.random.MT19937(1)
    numpy = np.random.RandomState(bits)
    python.random()
    numpy.standard_normal()
    *words, used = python.getstate()[1]
    state: Any = numpy.get_state(legacy=False)
    return (
        _find(python, "i624I", used, *words),
        _find(bits, "624Ii", *state["state"]["key"], state["state"]["pos"]),
        _find(numpy, "id", state["has_gauss"], state["gauss"]),
    )


_PYTHON, _NUMPY, _NORMAL = _places()


class _CopiedStates(States):
    """The same, by copying bytes."""

    views: tuple[memoryview, ...]

    def __init__(self) -> None:
        python, twister, normal = self.views
        # NumPy lets other threads run while it fills an array.
        with TWISTER.lock:
            self._copies = python.tobytes(), twister.tobytes(), normal.tobytes()
        self._normal, self._bits = PYTHONS.gauss_next, get_bit_generator()  # type: ignore[attr-defined]

    def restore(self) -> None:
        # First, as it drops the normal number.
        set_bit_generator(self._bits)
        python, twister, normal = self.views
        with TWISTER.lock:
            python[:], twister[:], normal[:] = self._copies
        PYTHONS.gauss_next = self._normal  # type: ignore[attr-defined]


TurnStates: type[States] = States
"""For a federate, which has any bit generator but `TWISTER` to itself, so that its state need not be saved."""
if _PYTHON and _NUMPY and _NORMAL:
    _CopiedStates.views = _PYTHON.within(PYTHONS), _NUMPY.within(TWISTER), _NORMAL.within(np.random.mtrand._rand)
    TurnStates = _CopiedStates


def twister_bytes(source: object) -> bytes | None:
    """The state of a Mersenne Twister, only to be compared. None for another generator, or if it cannot be had."""
    place = _PYTHON if type(source) is random.Random else _NUMPY if type(source) is np.random.MT19937 else None
    return ctypes.string_at(id(source) + place.offset, place.size) if place else None
