"""The classes that a federate has named, and how the state of their objects is read and set."""

import dataclasses
import struct
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Iterable
from enum import Enum, Flag
from types import BuiltinFunctionType, MemberDescriptorType, SimpleNamespace
from typing import Any, NoReturn

from rti.protocol.cargo import arrays, atoms
from rti.protocol.cargo.nodes import SCALARS, Kind, Unfit, require
from rti.protocol.errors import InvalidValue

CONTAINERS: dict[type, Kind] = {
    list: Kind.LIST,
    tuple: Kind.TUPLE,
    dict: Kind.DICT,
    set: Kind.SET,
    frozenset: Kind.FROZENSET,
    deque: Kind.DEQUE,
    Counter: Kind.COUNTER,
    OrderedDict: Kind.ORDERED_DICT,
    defaultdict: Kind.DEFAULT_DICT,
    SimpleNamespace: Kind.NAMESPACE,
}
STANDARD = {f"python:{cls.__name__}": cls for cls in (*SCALARS, *CONTAINERS, *atoms.BY_TYPE)}
"""The classes that need no naming, by their names as a defaultdict's factory."""
_BOUND = {
    "simpy": "SimPy's environments, events and resources belong to one federate",
    "pandas": "pandas keeps its data in objects whose state is hidden",
    "pathlib": "a path keeps a hash that holds only in one process",
}
"""Packages whose classes look like plain ones, and why they are not."""
_HEAP_TYPE = 1 << 9
_POINTER = struct.calcsize("P")


class Carried:
    """A class whose objects may travel."""

    def __init__(self, cls: type, name: str) -> None:
        self.cls: Any = cls
        self.name = name
        self.kind = _kind(cls)
        self.fields = _fields(cls)
        self.without: list[str] = []
        self.head: list[Any] = [name, self.fields, self.without]
        """How the head of an object's node begins."""
        self._slots = _slots(cls)

    def leave_out(self, names: frozenset[str]) -> None:
        self.without = sorted(names.union(self.without))
        fields = self.fields and [name for name in self.fields if name not in self.without]
        self.head = [self.name, fields, self.without]

    def state(self, value: Any) -> dict[str, Any]:
        """Read past any property or `__getattr__`, as it is set past them."""
        state = dict(object.__getattribute__(value, "__dict__")) if self.cls.__dictoffset__ else {}
        state.pop("__orig_class__", None)  # What `Box[int]()` notes for type checkers.
        for name in self.without:
            state.pop(name, None)
        check_names(self.cls, state)
        for name, slot in self._slots.items():
            if name not in self.without:
                try:
                    state[name] = slot.__get__(value)
                except AttributeError:
                    continue
        return state

    def set_state(self, value: Any, state: dict[str, Any]) -> None:
        attributes = object.__getattribute__(value, "__dict__") if self.cls.__dictoffset__ else None
        for name, item in state.items():
            if name in self._slots:
                self._slots[name].__set__(value, item)
            elif attributes is None or is_special(name):
                self.differs(f"has the attribute {name[:80]!r}, for which the class here has no place")
            else:
                attributes.pop(name, None)  # So that it comes in the sender's order, even if it was set before.
                attributes[name] = item

    def check(self, kind: Kind, fields: list[str] | None = None, left_out: Iterable[str] = ()) -> None:
        """That the sender's class is of the same kind, with the same fields."""
        if kind is not self.kind:
            self.differs(f"is {_KIND_NAMES[kind]} at its sender, but {_KIND_NAMES[self.kind]} here")
        absent = set(left_out)
        here = self.fields and [name for name in self.fields if name not in absent]
        if fields != here:
            self.differs(f"has {_listed(fields)} at its sender, but {_listed(here)} here")

    def differs(self, how: str) -> NoReturn:
        raise InvalidValue(f"The {self.cls.__qualname__} that arrived {how}. Define the class alike at both ends.")


_KIND_NAMES = {Kind.OBJECT: "an object", Kind.NAMED_TUPLE: "a named tuple", Kind.ENUM: "an enum", Kind.FLAG: "a flag"}


class Manifest:
    """The carried classes, by class and by name."""

    def __init__(self, own: Iterable[type]) -> None:
        self.by_class = {cls: Carried(cls, f"cotakt:{cls.__qualname__}") for cls in own}
        self.by_name = {carried.name: carried for carried in self.by_class.values()}

    def add(self, cls: Any, without: frozenset[str]) -> None:
        if not isinstance(cls, type):
            raise InvalidValue(f"carry takes classes, not a value of type {type(cls).__name__}. Write carry(Part).")
        if cls in STANDARD.values() or arrays.kind_of(cls):
            return
        if reason := obstacle(cls):
            raise InvalidValue(f"{cls.__qualname__} cannot be carried: {reason}. Send the data that it holds.")
        carried = self.by_class.get(cls) or Carried(cls, cls.__qualname__)
        other = self.by_name.get(carried.name, carried).cls
        if other is not cls:
            raise InvalidValue(
                f"Two classes named {carried.name} cannot both be carried (from {other.__module__} and "
                f"{cls.__module__}), since classes are matched by name. Rename one."
            )
        if carried.kind is Kind.OBJECT:
            carried.leave_out(without)
        elif without.intersection(carried.fields or ()):
            raise InvalidValue(f"{carried.name} is a named tuple, so no field can be left out. Make it a dataclass.")
        self.by_class[cls] = self.by_name[carried.name] = carried


class Sealed:
    """An object of a class that is not carried here, on its way to a federate that carries it."""

    __slots__ = ("head", "kind", "parts")

    def __init__(self, kind: Kind, head: list[Any]) -> None:
        self.kind = kind
        self.head = head
        self.parts: list[Any] = []

    def __repr__(self) -> str:
        return f"<sealed {self.head[0]}>"


@dataclasses.dataclass(frozen=True)
class SealedFactory:
    """Stands for a class that is not carried here, as the factory of a defaultdict."""

    name: str

    def __call__(self) -> NoReturn:
        raise InvalidValue(f"This defaultdict cannot make a {self.name} here, since that class is not carried.")


def obstacle(cls: type) -> str | None:
    """Why objects of the class could not be rebuilt faithfully."""
    if _kind(cls) is not Kind.OBJECT:
        return None
    for base in cls.__mro__:
        if reason := _BOUND.get(str(base.__module__).partition(".")[0]):
            return reason
    for base in reversed(cls.__mro__[:-1]):
        if not base.__flags__ & _HEAP_TYPE or isinstance(vars(base).get("__new__"), BuiltinFunctionType):
            whose = "its state" if base is cls else f"the state of its base {base.__name__}"
            return f"{whose} is not held in attributes"
    slots = sum(isinstance(each, MemberDescriptorType) for base in cls.__mro__ for each in vars(base).values())
    pointers = slots + (cls.__dictoffset__ > 0) + (cls.__weakrefoffset__ > 0)
    if cls.__itemsize__ or cls.__basicsize__ > object.__basicsize__ + _POINTER * pointers:
        return "its state is not held in attributes"
    return None


def is_special(name: str) -> bool:
    return "__" in name and name.startswith("__") and name.endswith("__")


def check_names(cls: type, state: dict[Any, Any]) -> None:
    for name in state:
        if type(name) is not str or is_special(name):
            raise Unfit(f"A {cls.__qualname__} with an attribute named {name!r}", "Give it an ordinary name.")


def named_parts(names: list[Any], parts: list[Any]) -> dict[str, Any]:
    state = dict(zip(names, parts, strict=True))
    require(type(names) is list and len(state) == len(names) and {str}.issuperset(map(type, names)))
    return state


def _kind(cls: type) -> Kind:
    if issubclass(cls, Enum):
        return Kind.FLAG if issubclass(cls, Flag) else Kind.ENUM
    named = issubclass(cls, tuple) and hasattr(cls, "_fields") and hasattr(cls, "_make")
    return Kind.NAMED_TUPLE if named else Kind.OBJECT


def _fields(cls: Any) -> list[str] | None:
    """The fields that the class declares. Only a named tuple's order matters."""
    if issubclass(cls, Enum):
        return None
    if _kind(cls) is Kind.NAMED_TUPLE:
        return list(cls._fields)
    if dataclasses.is_dataclass(cls):
        return sorted(field.name for field in dataclasses.fields(cls))
    if hasattr(cls, "__attrs_attrs__"):
        return sorted(field.name for field in cls.__attrs_attrs__)
    return sorted(cls.model_fields) if hasattr(cls, "__pydantic_validator__") else None


def _slots(cls: type) -> dict[str, Any]:
    """By their mangled names. A subclass's hides its base's."""
    members = ((base, name, each) for base in reversed(cls.__mro__) for name, each in vars(base).items())
    return {
        name: each for base, name, each in members if type(each) is MemberDescriptorType and each.__objclass__ is base
    }


def _listed(fields: list[str] | None) -> str:
    return "no declared fields" if fields is None else f"the fields ({', '.join(fields)[:400]})"
