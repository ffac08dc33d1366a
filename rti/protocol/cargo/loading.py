"""Takes a user's value apart into nodes, and refuses what could not be put together again.

The heads of the kinds that have a class or names:

    NAMESPACE    attributes
    OBJECT       class, declared fields or None, names left out, attributes
    NAMED_TUPLE  class, fields
    ENUM         class, member; its one part is the member's value
    FLAG         class, the members that are set; the parts are the whole value, then each member's
"""

from collections.abc import Iterable
from itertools import chain
from typing import Any

from rti.protocol.cargo import arrays, atoms
from rti.protocol.cargo.carried import (
    CONTAINERS,
    STANDARD,
    Carried,
    Manifest,
    Sealed,
    SealedFactory,
    check_names,
    obstacle,
)
from rti.protocol.cargo.nodes import MAPS, MAX_DEPTH, MUTABLE, PLAIN, SCALARS, SETS, Kind, Node, Unfit, too_deep

_STANDARD_NAMES = {cls: name for name, cls in STANDARD.items()}
_MSGPACK_INTS = range(-(2**63), 2**64)


class Loader:
    """For one value."""

    def __init__(self, manifest: Manifest, *, sort: bool) -> None:
        self.plain = True
        self.shares = False
        self._carried = manifest.by_class
        self._sort = sort
        self._seen: dict[int, tuple[Node, Any]] = {}
        """Holds each value too, lest its id be used again."""

    def load(self, value: Any, depth: int = 0) -> Any:
        cls = type(value)
        if cls in SCALARS and (cls is not int or value in _MSGPACK_INTS):
            return _checked(value) if cls is str and not value.isascii() else value
        if id(value) in self._seen:
            node = self._seen[id(value)][0]
            node.shared = self.shares = True
            return node
        kind, head, parts = self._split(value)
        node = Node(kind, head, [])
        if kind in MUTABLE:
            self._seen[id(value)] = node, value
        self.plain &= kind in PLAIN
        parts = list(parts)
        if depth > MAX_DEPTH and (parts or kind in PLAIN):
            raise too_deep()
        try:
            for part in parts:
                node.parts.append(self.load(part, depth + 1))
        except Unfit as unfit:
            _locate(unfit, node, value, parts)
            raise
        return node

    def _split(self, value: Any) -> tuple[Kind, list[Any], Iterable[Any]]:
        cls = type(value)
        if kind := CONTAINERS.get(cls):
            return kind, *self._split_container(kind, value)
        if carried := self._carried.get(cls):
            return carried.kind, *self._split_carried(carried, value)
        if atom := atoms.BY_TYPE.get(cls):
            return atom.kind, atom.split(value), ()
        if cls is Sealed:
            if value.kind is not Kind.OBJECT:
                return value.kind, value.head, value.parts
            state = dict(zip(value.head[-1], value.parts, strict=True))
            return value.kind, *self._split_state(value.head[:-1], state)
        if kind := arrays.kind_of(cls):
            return kind, *arrays.split(value, sort=self._sort)
        raise _stranger(cls)

    def _split_container(self, kind: Kind, value: Any) -> tuple[list[Any], Iterable[Any]]:
        if kind is Kind.NAMESPACE:
            check_names(type(value), vars(value))
            return self._split_state([], vars(value))
        if kind in (Kind.COUNTER, Kind.ORDERED_DICT):
            _check_bare(value)
        if kind in MAPS:
            head = [self._factory_name(value.default_factory)] if kind is Kind.DEFAULT_DICT else []
            return head, chain.from_iterable(value.items())
        return [value.maxlen] if kind is Kind.DEQUE else [], value

    def _split_carried(self, carried: Carried, value: Any) -> tuple[list[Any], Iterable[Any]]:
        if carried.kind is Kind.OBJECT:
            return self._split_state(carried.head, carried.state(value))
        if carried.kind is Kind.NAMED_TUPLE:
            _check_bare(value)
            return [carried.name, carried.fields], tuple.__iter__(value)
        if carried.kind is Kind.ENUM:
            return [carried.name, value._name_], [value._value_]
        whole = value._value_
        members = {each._name_: each._value_ for each in carried.cls.__members__.values()}
        names = sorted(name for name, bits in members.items() if bits and bits & whole == bits)
        # An alias for several bits need not exist at the other end, if the bits have names of their own.
        single = sum(members[name] for name in names if members[name].bit_count() == 1)
        names = [name for name in names if members[name].bit_count() == 1 or members[name] & ~single]
        return [carried.name, names], [whole, *(members[name] for name in names)]

    def _split_state(self, head: list[Any], state: dict[str, Any]) -> tuple[list[Any], Iterable[Any]]:
        names = sorted(state) if self._sort else list(state)
        return [*head, names], [state[name] for name in names]

    def _factory_name(self, factory: Any) -> str | None:
        if factory is None:
            return None
        if type(factory) is SealedFactory:
            return factory.name
        if isinstance(factory, type) and factory in _STANDARD_NAMES:
            return _STANDARD_NAMES[factory]
        if isinstance(factory, type) and factory in self._carried:
            return self._carried[factory].name
        raise Unfit(
            f"A defaultdict whose factory is {getattr(factory, '__qualname__', type(factory).__name__)}",
            "Use a built-in type such as list, or a class named in federate.carry at both ends, or send dict(it).",
        )


def _checked(text: str) -> str:
    try:
        text.encode()
    except UnicodeEncodeError:
        raise Unfit("Text with a lone surrogate", "Send it as bytes.") from None
    return text


def _check_bare(value: Any) -> None:
    if extra := getattr(value, "__dict__", None):
        what = f"A {type(value).__qualname__} with the extra attribute {next(iter(extra))!r}"
        raise Unfit(what, "Keep that beside it, or use a dataclass.")


def _stranger(cls: type) -> Unfit:
    what = f"A value of type {cls.__qualname__}"
    if reason := obstacle(cls):
        return Unfit(what, f"Nor can it be carried: {reason}. Send plain data in its place.")
    return Unfit(what, f"Call federate.carry({cls.__name__}) at both ends.")


def _locate(unfit: Unfit, node: Node, value: Any, parts: list[Any]) -> None:
    """Adds the step from a node to the part that is being loaded."""
    index = len(node.parts)
    if node.kind in (Kind.OBJECT, Kind.NAMESPACE, Kind.NAMED_TUPLE):
        name = node.head[-1][index]
        step = f".{name}"
        if node.kind is Kind.OBJECT and not unfit.place:
            unfit.remedy += f' Or leave that attribute out: federate.carry({type(value).__name__}, without=["{name}"]).'
    elif node.kind in MAPS:
        step = f"[{_brief(parts[index - 1])}]" if index % 2 else "{a key}"
    elif node.kind in SETS:
        step = "{a member}"
    elif node.kind in (Kind.ARRAY, Kind.NUMPY_SCALAR):
        step = arrays.place(value, index)
    else:
        step = ".value" if node.kind in (Kind.ENUM, Kind.FLAG) else f"[{index}]"
    unfit.place = step + unfit.place


def _brief(key: Any) -> str:
    try:
        text = repr(key)
    except Exception:  # A user's own __repr__ must not hide the refusal.
        return type(key).__name__
    return text if len(text) <= 60 else f"{text[:57]}..."
