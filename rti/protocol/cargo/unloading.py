"""Puts nodes together again. It builds only standard types and carried classes, and calls no user's `__init__`."""

from collections import defaultdict, deque
from types import SimpleNamespace
from typing import Any

from rti.protocol.cargo import arrays, atoms
from rti.protocol.cargo.carried import (
    CONTAINERS,
    STANDARD,
    Carried,
    Manifest,
    Sealed,
    SealedFactory,
    is_special,
    named_parts,
)
from rti.protocol.cargo.loading import Loader
from rti.protocol.cargo.nodes import MAPS, SCALARS, Budget, Kind, Node, Scales, Unfit, require
from rti.protocol.cargo.ordering import Prints
from rti.protocol.errors import InvalidValue

_TYPES = {kind: cls for cls, kind in CONTAINERS.items()}
_HASHED_BY_PARTS = frozenset((Kind.TUPLE, Kind.NAMED_TUPLE, Kind.FROZENSET))


class Unloader:
    """For one value. A mutable thing is made empty and filled afterwards, so that its parts can refer to it."""

    def __init__(self, manifest: Manifest, *, passes_on: bool, circular: bool) -> None:
        self._manifest = manifest
        self._passes_on = passes_on
        self._circular = circular
        self._built: dict[Node, Any] = {}
        self._unfilled: list[tuple[Any, Node, list[Any]]] = []
        """In a circle, a key may not be whole enough to hash until all else is built."""
        self._hashed: list[tuple[Any, list[Any]]] = []
        self._budget = Budget()
        self._hashing = Scales(lambda node: node.kind in _HASHED_BY_PARTS or self._has_own(node, "__hash__"))
        self._comparing = Scales(lambda node: node.kind is not Kind.OBJECT or self._has_own(node, "__eq__"))
        self._prints = Prints(sort=True)

    def unload(self, root: Any) -> Any:
        value = self._build(root)
        for unfilled in self._unfilled:
            self._fill_hashed(*unfilled)
        if not all(key in holder for holder, keys in self._hashed for key in keys):
            raise InvalidValue("A value arrived with a key whose hash depends on what holds it. Use a list there.")
        return value

    def _build(self, node: Any) -> Any:
        if type(node) is not Node:
            return node
        if node in self._built:
            return self._built[node]
        kind = node.kind
        if kind in atoms.BY_KIND:
            return self._keep(node, atoms.join(node))
        if kind in _TYPES:
            return self._container(node)
        if kind is Kind.ARRAY:
            array = self._keep(node, arrays.blank(node, self._budget))
            arrays.fill(array, self._parts(node))
            return array
        if kind is Kind.NUMPY_SCALAR:
            return arrays.scalar(node, self._parts(node), self._budget)
        carried = self._carried(node.head[0])
        if carried is None:
            return self._sealed(node)
        if kind is Kind.OBJECT:
            return self._object(node, carried)
        if kind is Kind.NAMED_TUPLE:
            _, fields = node.head
            carried.check(kind, fields)
            require(len(fields) == len(node.parts))
            return tuple.__new__(carried.cls, self._parts(node))
        carried.check(kind)
        return self._member(carried, node.head[1], *node.parts) if kind is Kind.ENUM else self._flag(node, carried)

    def _parts(self, node: Node) -> list[Any]:
        return [self._build(part) if type(part) is Node else part for part in node.parts]

    def _keep(self, node: Node, value: Any) -> Any:
        self._built[node] = value
        return value

    def _container(self, node: Node) -> Any:
        kind = node.kind
        if kind is Kind.TUPLE:
            return tuple(self._parts(node))
        if kind is Kind.FROZENSET:
            members = self._parts(node)
            self._pay_for_keys(node.parts, members)
            return self._whole(frozenset(members), members)
        if kind is Kind.NAMESPACE:
            value = self._keep(node, SimpleNamespace())
            vars(value).update(named_parts(node.head[0], self._parts(node)))
            require(not any(map(is_special, vars(value))))
        elif kind in (Kind.LIST, Kind.DEQUE):
            value = self._keep(node, [] if kind is Kind.LIST else deque(maxlen=node.head[0]))
            value.extend(self._parts(node))
            require(len(value) == len(node.parts))
        else:
            empty = defaultdict(self._factory(*node.head)) if kind is Kind.DEFAULT_DICT else _TYPES[kind]()
            value = self._keep(node, empty)
            parts = self._parts(node)
            if self._circular and any(type(key) is Node for key in _keys(node, node.parts)):
                self._unfilled.append((value, node, parts))
            else:
                self._fill_hashed(value, node, parts)
        return value

    def _fill_hashed(self, holder: Any, node: Node, parts: list[Any]) -> None:
        keys = _keys(node, parts)
        self._pay_for_keys(_keys(node, node.parts), keys)
        if node.kind is Kind.SET:
            holder.update(keys)
        else:
            for key, item in zip(keys, parts[1::2], strict=True):
                holder[key] = item
        self._whole(holder, keys)

    def _pay_for_keys(self, nodes: list[Any], keys: list[Any]) -> None:
        """Hashing and comparing walk a shared object once for each way that leads to it."""
        if any(type(node) is Node for node in nodes):
            self._budget.spend(sum(map(self._hashing.weigh, nodes)))
            self._budget.spend_on_collisions(keys, lambda index: self._comparing.weigh(nodes[index]))

    def _whole(self, holder: Any, keys: list[Any]) -> Any:
        if len(holder) < len(keys):
            raise InvalidValue(
                "A set or dict arrived with keys that are equal here, though its sender told them apart. "
                "Define their class alike at both ends."
            )
        if self._circular:
            self._hashed.append((holder, keys))
        return holder

    def _has_own(self, node: Node, method: str) -> bool:
        carried = self._manifest.by_name.get(node.head[0]) if node.kind is Kind.OBJECT else None
        return carried is not None and getattr(carried.cls, method) is not getattr(object, method)

    def _carried(self, name: str) -> Carried | None:
        require(type(name) is str)
        if name not in self._manifest.by_name and not self._passes_on:
            raise InvalidValue(
                f"A value arrived that holds a {name[:200]}, a class that is not carried here. "
                f"Call federate.carry({name[:200].rpartition('.')[2]}) at both ends, before one arrives. "
                "Classes are matched by their qualified names, so define it at the top of a module."
            )
        return self._manifest.by_name.get(name)

    def _factory(self, name: str | None) -> Any:
        if name is None or name in STANDARD:
            return name and STANDARD[name]
        carried = self._carried(name)
        return carried.cls if carried else SealedFactory(name)

    def _sealed(self, node: Node) -> Sealed:
        sealed: Sealed = self._keep(node, Sealed(node.kind, node.head))
        sealed.parts = self._parts(node)
        if node.kind in (Kind.OBJECT, Kind.NAMED_TUPLE):
            named_parts(node.head[-1], sealed.parts)
        return sealed

    def _object(self, node: Node, carried: Carried) -> Any:
        _, fields, left_out, names = node.head
        carried.check(Kind.OBJECT, fields, left_out)
        value = self._keep(node, object.__new__(carried.cls))
        if self._circular:  # A frozenset among its parts may need its hash, which is mostly that of an id or a name.
            state = named_parts(names, node.parts)
            carried.set_state(value, {name: part for name, part in state.items() if type(part) is not Node})
        carried.set_state(value, named_parts(names, self._parts(node)))
        return value

    def _member(self, carried: Carried, name: str, part: Any) -> Any:
        member = carried.cls.__members__.get(name)
        if member is None:
            carried.differs(f"is the member {name[:80]}, which the class here lacks")
        try:
            here = Loader(self._manifest, sort=True).load(member._value_)
        except Unfit:
            carried.differs(f"is the member {name}, whose value here is of a type that is not carried")
        if self._prints.of(here) != self._prints.of(part):
            values = f"{part!r:.80} at its sender, but {here!r:.80}" if {type(part), type(here)} <= SCALARS else None
            carried.differs(
                f"is the member {name}, which has {f'the value {values}' if values else 'another value'} here"
            )
        return member

    def _flag(self, node: Node, carried: Carried) -> Any:
        whole, *parts = node.parts
        for name, part in named_parts(node.head[1], parts).items():
            self._member(carried, name, part)
        bits = self._build(whole)
        require(type(bits) is int)
        self._budget.spend(bits.bit_length() ** 2 // 64)
        try:
            value = carried.cls(bits)
        except ValueError:
            value = None
        if type(value) is not carried.cls or value._value_ != bits:
            carried.differs("has bits that the class here does not allow")
        return value


def _keys(node: Node, parts: list[Any]) -> list[Any]:
    return parts[::2] if node.kind in MAPS else parts
