"""The generators that a whole process has in common, which existing models draw from.

Each federate gets a state of its own for Python's and NumPy's, from the seed and its name. In inline mode the states
are swapped as federates take turns, so a model draws the same numbers as in a process of its own. Those that
other libraries keep can only be found, so that the user can be warned.
"""

import random
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from types import BuiltinFunctionType, FunctionType, MappingProxyType, ModuleType, TracebackType
from typing import Any, NamedTuple

import numpy as np

from cotakt.installation import PACKAGES
from cotakt.scenario.generator_origins import Source, global_sources, source_of
from cotakt.scenario.generator_states import TWISTER, States, TurnStates, set_bit_generator
from federates.binding.plan import Plan
from federates.kit.randomness import stream

_NO_LIBRARIES = frozenset({*sys.stdlib_module_names, *PACKAGES, "__main__", "cotakt", "numpy", "simpy"})
_BARREN = frozenset(map(id, (FunctionType, ModuleType, str, int, float, bool, type(None), tuple, list, property)))
_LARGEST_HOLDER = 200


class GlobalRandom:
    """Inside `with`, the global generators are this federate's. Use it inside `callers_random_kept`."""

    def __init__(self, plan: Plan, federate: str) -> None:
        self._source = stream(plan.seed, plan.replication, f"{federate}/global generators")
        self._states: States | None = None

    def __enter__(self) -> None:
        if self._states:
            self._states.restore()
        else:
            random.seed(int(self._source.integers(2**63)))
            set_bit_generator(TWISTER)
            np.random.set_state(np.random.RandomState(self._source.integers(2**32, size=4)).get_state())

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self._states = TurnStates()
        # A draw between turns must not move a bit generator that the model has put in.
        set_bit_generator(TWISTER)


@contextmanager
def callers_random_kept() -> Iterator[None]:
    states = States()
    try:
        yield
    finally:
        states.restore()


class Slot(NamedTuple):
    """A place where a library keeps a generator, which it may replace."""

    module: str
    path: tuple[str, ...]

    def __str__(self) -> str:
        return ".".join((self.module, *self.path))

    def source(self) -> Source | None:
        thing: object = sys.modules.get(self.module)
        for name in self.path:
            thing = _attributes(thing).get(name)
        return source_of(thing)


class Libraries:
    """The generators in this process's installed packages. A module is searched once, however many federates run."""

    def __init__(self) -> None:
        self.slots: tuple[Slot, ...] = ()
        self._searched: dict[str, object] = {}
        self._lock = threading.RLock()

    def survey(self, is_own: Callable[[str, object], bool], again: Iterable[str] = ()) -> Mapping[str, object]:
        """Search the modules that are new, and some `again`. Gives those that are the scenario's own instead."""
        modules, own = sys.modules.copy(), {}
        with self._lock:
            new = [name for name, module in modules.items() if self._searched.get(name) is not module]
            for name in {*new, *modules.keys() & again}:
                if is_own(name, modules[name]):
                    own[name] = modules[name]
                    continue
                self._searched[name] = modules[name]
                if name.partition(".")[0] not in _NO_LIBRARIES:
                    found = (Slot(name, path) for path in _paths(modules[name], name, 3))
                    self.slots = tuple(dict.fromkeys([*self.slots, *found]))
        return own


def _paths(holder: object, module: str, depth: int) -> Iterator[tuple[str, ...]]:
    for name, thing in list(_attributes(holder).items()):
        kind = type(thing)
        if id(kind) in _BARREN or type(name) is not str or name.startswith("__"):
            continue
        if (source := source_of(thing)) is not None:
            if not any(source is each for each in (*global_sources(), TWISTER)):
                yield (name,)
        elif depth > 1 and kind is not BuiltinFunctionType and not issubclass(kind, ModuleType):
            inner = _attributes(thing)
            is_imported = issubclass(kind, type) and inner.get("__module__") != module
            if 0 < len(inner) <= _LARGEST_HOLDER and not is_imported:
                yield from ((name, *path) for path in _paths(thing, module, depth - 1))


def _attributes(thing: Any) -> Mapping[str, Any]:
    """Read past the thing's own hooks, as a lazy module would load itself when asked."""
    kind = type(thing)
    if kind is dict:
        return thing  # type: ignore[no-any-return]
    try:
        found = (type if issubclass(kind, type) else object).__getattribute__(thing, "__dict__")
    except Exception:
        return {}
    return found if type(found) in (dict, MappingProxyType) else {}
