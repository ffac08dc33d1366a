"""Models that make their own `simpy.Environment`.

They may have imported the class under any name, or derived one from it, so the class itself has to be changed. The
change is made once and does nothing outside the two contexts here, which hold for one thread only.
"""

import dis
import functools
import inspect
import itertools
from abc import ABC
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

import simpy
from simpy.events import Initialize

from federates.kit.environment import ModelError, waiting_for


class _Adopter(NamedTuple):
    env: simpy.Environment
    begin_at: Callable[[float], None]
    warn: Callable[[str], None]


_MOST_STRAYS = 100
_adopter: ContextVar[_Adopter | None] = ContextVar("adopter", default=None)
_strays: ContextVar["Strays | None"] = ContextVar("strays", default=None)


@contextmanager
def adopting(env: simpy.Environment, begin_at: Callable[[float], None], warn: Callable[[str], None]) -> Iterator[None]:
    """Inside it, `simpy.Environment(initial_time)` calls `begin_at` and gives `env`, which must have no `__init__`."""
    _change_simpy()
    token = _adopter.set(_Adopter(env, begin_at, warn))
    try:
        yield
    finally:
        _adopter.reset(token)


class Strays:
    """A context for a federate's run. It notes the environments that are made and not adopted."""

    def __init__(self) -> None:
        _change_simpy()
        self._made: list[simpy.Environment] = []

    def __enter__(self) -> None:
        # The run may be inside another federate's model, whose `adopting` must not hold here.
        self._outer = _strays.set(self), _adopter.set(None)

    def __exit__(self, *_: object) -> None:
        _strays.reset(self._outer[0])
        _adopter.reset(self._outer[1])

    def note(self, env: simpy.Environment) -> None:
        if len(self._made) > 2 * _MOST_STRAYS:
            self._made = self.never_run()[:_MOST_STRAYS]
        self._made.append(env)

    def never_run(self) -> list[simpy.Environment]:
        """A model may run one of its own to the end, to try something out."""
        return [env for env in self._made if getattr(env, "_now", None) == 0 or never_started(env)]


def never_started(env: simpy.Environment) -> list[str]:
    """The names of an environment's processes that have yet to take their first step."""
    starts = (entry[3] for entry in getattr(env, "_queue", ()) if isinstance(entry[3], Initialize))
    return sorted({name for start in starts for name in waiting_for(start)})


def refuse_shadows(env: simpy.Environment) -> None:
    """Models keep things of their own on an environment. None may hide a method that the federation calls."""
    ours: type = getattr(env, "_class_before_adoption", type(env))
    for name in vars(env):
        if inspect.isroutine(getattr(ours, name, None)) and not hasattr(simpy.Environment, name):
            raise ModelError(f'The model sets "env.{name}", which a federate\'s environment needs itself. Rename it.')
    # Once `vars` has been called, Python 3.11 is slow to find the attributes, unless they are in a dict of their own.
    env.__dict__ = dict(vars(env))


@functools.cache
def _change_simpy() -> None:
    # Never undone: CPython cannot give a class back the `__new__` that it had inherited.
    set_up = simpy.Environment.__init__

    @functools.wraps(set_up)
    def init(self: simpy.Environment, initial_time: float = 0) -> None:
        adopter = _adopter.get()
        if adopter and adopter.env is self:
            adopter.begin_at(initial_time)
        else:
            set_up(self, initial_time)

    simpy.Environment.__init__ = init  # type: ignore[method-assign]
    simpy.Environment.__new__ = staticmethod(_new)  # type: ignore[assignment, method-assign]


def _new(cls: type[simpy.Environment], *arguments: Any, **keywords: Any) -> simpy.Environment:
    adopter = _adopter.get()
    if adopter is None:
        env = object.__new__(cls)
        if (strays := _strays.get()) is not None:
            strays.note(env)
        return env
    if cls is not simpy.Environment and hasattr(adopter.env, "_class_before_adoption"):
        second = f'makes a second environment of a class of its own, "{cls.__name__}". A federate has one, so the two'
        if not isinstance(adopter.env, cls) or len(adopter.env._queue) != vars(adopter.env)["_queued_at_adoption"]:
            raise ModelError(f"The model {second} would be the same object. Give each a federate of its own.")
        # Some libraries make one that they never use.
        adopter.warn(f"A model {second} are the same object. If it uses both, give each a federate of its own.")
    elif cls is not simpy.Environment:
        _make_one_of(cls, adopter.env)
        if cls.run is not simpy.Environment.run:
            adopter.warn(
                f'"{cls.__module__}.{cls.__name__}" has a run() of its own, which is never called, as the federation '
                "runs the clock. If it does more than that, such as seed a generator, do so in the federate's function."
            )
    cls.__init__(adopter.env, *arguments, **keywords)
    if cls is not simpy.Environment:
        vars(adopter.env)["_queued_at_adoption"] = len(adopter.env._queue)
    return adopter.env


def _make_one_of(cls: type[simpy.Environment], env: simpy.Environment) -> None:
    if issubclass(cls, simpy.RealtimeEnvironment):
        raise ModelError("The federation runs the clock, so use simpy.Environment. To keep to real time, give --pace.")
    ours: type = getattr(env, "_class_before_adoption", type(env))
    for name in sorted(_names(ours) & _names(cls) - _names(simpy.Environment) - _names(ABC)):
        raise ModelError(f'"{cls.__name__}" has a "{name}", and so has a federate\'s environment. Rename it.')
    # Python calls `__init__` on what `__new__` returns, and `_new` has done that already.
    members = {"__init__": lambda *_, **__: None, "_class_before_adoption": ours}
    env.__class__ = type(cls.__name__, (cls, ours), members)


def _names(cls: type) -> frozenset[str]:
    """Those of a class's members, and of the attributes that its methods give to `self`."""
    names = {*dir(cls), *(name for base in cls.__mro__ for name in inspect.get_annotations(base))}
    for member in (member for base in cls.__mro__ for member in vars(base).values()):
        if inspect.isfunction(member) and (code := getattr(inspect.unwrap(member), "__code__", None)):
            for load, store in itertools.pairwise(dis.get_instructions(code)):
                # From Python 3.13 on, one instruction may load two variables.
                loaded = load.argval[-1:] if isinstance(load.argval, tuple) else (load.argval,)
                if store.opname == "STORE_ATTR" and loaded == code.co_varnames[:1]:
                    names.add(store.argval)
    return frozenset(name for name in names if not name.startswith("__"))
