"""The user's modules as the unsplit model has them: one copy for all federates, but for each one's own draws.

A federation gives each federate a copy. So a global through which two parts of a model talk is cut without a word,
and only a run in which they still share it can show that.
"""

import gc
import random
from collections.abc import Iterable, Iterator, Mapping
from types import CodeType, FrameType, FunctionType, ModuleType
from typing import Any

from cotakt.comparing.describing import glance, is_ours
from cotakt.scenario.generator_origins import Source, global_sources, position, source_of
from cotakt.scenario.user_modules import UserModules
from federates.binding.facilities import Facilities

_MOST_OBJECTS = 50_000
_Name = tuple[str, str]
"""A module, and one of its globals."""


class OwnDraws:
    """Inside `with`, the generators in common modules are this federate's, and so is what it drew at their import."""

    def __init__(self, common: Mapping[str, ModuleType], own: Mapping[str, ModuleType]) -> None:
        """`own` are copies that were imported as they would be in the federation."""
        self.federate: Any = None
        self._common = common
        self._states = [(source, _state(source)) for source in _generators_in(common)]
        self._values: dict[_Name, Any] = {
            (module, name): value
            for module in own.keys() & common.keys()
            for name, value in _globals_of(own[module])
            if _as_drawn(value) != _as_drawn(vars(common[module]).get(name, value))
        }
        self._others: dict[_Name, Any] = {}

    def __enter__(self) -> None:
        for source, state in self._states:
            source.setstate(state) if isinstance(source, random.Random) else setattr(source, "state", state)
        self._others = self._bind(self._values)

    def __exit__(self, *_: object) -> None:
        self._states = [(source, _state(source)) for source, _ in self._states]
        self._values |= self._bind(self._others)
        if self.federate is not None and not self.federate.env.now:
            # A function may keep its federate, or the generator that it has seeded, in a global.
            for module in self._common:
                for name, value in _globals_of(self._common[module]):
                    if (module, name) not in self._values and (source_of(value) or type(value) is type(self.federate)):
                        self._values[module, name] = value

    def _bind(self, values: dict[_Name, Any]) -> dict[_Name, Any]:
        """Gives what the names stood for before."""
        before = {(module, name): vars(self._common[module]).get(name) for module, name in values}
        for (module, name), value in values.items():
            vars(self._common[module])[name] = value
        return before


def imported_by(modules: UserModules) -> Mapping[str, ModuleType]:
    """Outside its `with`."""
    return modules._modules


def state_of(modules: Mapping[str, ModuleType]) -> dict[str, str]:
    """A glance at each global, and at each attribute of the modules' classes."""
    state: dict[str, str] = {}
    for module, held in modules.items():
        for name, value in _globals_of(held):
            parts = {} if isinstance(value, ModuleType) else {name: value}
            if isinstance(value, type) and value.__module__ == module:
                parts = {f"{name}.{key}": part for key, part in vars(value).items() if not key.startswith("__")}
            state |= {f"{module.removeprefix('cotakt_model_')}.{key}": glance(part) for key, part in parts.items()}
    return state


def _globals_of(module: ModuleType) -> Iterable[tuple[str, Any]]:
    return [(name, value) for name, value in vars(module).items() if not name.startswith("__")]


def _as_drawn(value: object) -> object:
    source = source_of(value)
    return glance(value) if source is None or source in global_sources() else position(source)


def _state(source: Source) -> Any:
    return source.getstate() if isinstance(source, random.Random) else source.state


def _generators_in(modules: Mapping[str, ModuleType]) -> Iterator[Source]:
    """Also those in objects, classes and default arguments. The global ones are swapped elsewhere."""
    things = [value for module in modules.values() for _, value in _globals_of(module)]
    met = {id(each) for each in (*global_sources(), *map(vars, modules.values()))}
    for thing in things:
        source = source_of(thing)
        if id(thing := source or thing) in met:
            continue
        met.add(id(thing))
        if source:
            yield source
        elif len(things) < _MOST_OBJECTS and _may_hold_one(thing, modules):
            things += filter(gc.is_tracked, gc.get_referents(thing))


def _may_hold_one(thing: Any, modules: Mapping[str, ModuleType]) -> bool:
    kind = type(thing)
    if kind is dict:
        return "__spec__" not in thing
    if issubclass(kind, type | FunctionType):
        return thing.__module__ in modules
    return not (issubclass(kind, ModuleType | FrameType | CodeType | Facilities) or is_ours(str(kind.__module__)))
