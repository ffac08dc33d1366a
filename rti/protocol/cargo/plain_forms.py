"""Nodes as plain data, for a receiver that takes nothing else."""

import math
from typing import Any

from rti.protocol.cargo import arrays, atoms
from rti.protocol.cargo.carried import is_special, named_parts
from rti.protocol.cargo.nodes import MAPS, MAX_DEPTH, NODE_WEIGHT, SCALARS, Budget, Kind, Node, own_weight, require


def plain_form(root: Any) -> Any:
    """What is shared is copied. Where a thing holds itself, the inner mention is None."""
    return _Flattener().flatten(root)


class _Flattener:
    def __init__(self) -> None:
        self._budget = Budget()
        self._seen: set[Node] = set()
        self._open: set[Node] = set()

    def flatten(self, node: Any) -> Any:
        if type(node) is not Node:
            return node
        if node in self._open:
            return None
        if node in self._seen:
            self._budget.spend(
                own_weight(node) + sum(own_weight(part) for part in node.parts if type(part) is not Node)
            )
            self._budget.spend(len(node.parts) // 2)
        if len(self._open) > 2 * MAX_DEPTH:
            self._budget.spend(math.inf)
        self._seen.add(node)
        self._open.add(node)
        parts = [self.flatten(part) if type(part) is Node else part for part in node.parts]
        self._open.remove(node)
        return self._join(node, parts)

    def _join(self, node: Node, parts: list[Any]) -> Any:
        kind = node.kind
        if kind in atoms.BY_KIND:
            return atoms.BY_KIND[kind].plain(atoms.join(node))
        if kind in MAPS:
            keys = [_frozen(key) for key in parts[::2]]
            self._budget.spend_on_collisions(keys)
            mapping = dict(zip(keys, parts[1::2], strict=True))
            # Keys whose plain forms are equal would hide each other's values.
            return mapping if len(mapping) == len(keys) else list(zip(keys, parts[1::2], strict=True))
        if kind in (Kind.OBJECT, Kind.NAMESPACE, Kind.NAMED_TUPLE):
            return {name: part for name, part in named_parts(node.head[-1], parts).items() if not is_special(name)}
        if kind in (Kind.ENUM, Kind.FLAG):
            return parts[0]
        if kind is Kind.NUMPY_SCALAR:
            return self._listed(arrays.scalar(node, parts, self._budget).tolist())
        if kind is Kind.ARRAY:
            array = arrays.blank(node, self._budget)
            arrays.fill(array, parts)
            return self._listed(array)
        return tuple(parts) if kind is Kind.TUPLE else parts

    def _listed(self, value: Any) -> Any:
        """NumPy's own lists may still hold dates, complex numbers and further arrays."""
        cls = type(value)
        if cls in SCALARS or cls is dict:
            return value
        if cls in (list, tuple):
            return cls([each if type(each) in SCALARS else self._listed(each) for each in value])
        if cls in atoms.BY_TYPE:
            return atoms.BY_TYPE[cls].plain(value)
        require(arrays.kind_of(cls) is Kind.ARRAY)
        # With axes of length 0 or 1, a few bytes can stand for any number of lists.
        lists = sum(math.prod(value.shape[:axis]) for axis in range(value.ndim))
        self._budget.spend(NODE_WEIGHT * max(0, lists - value.size - 1))
        return value.tolist() if value.dtype.kind in "biufSUTO" else self._listed(value.tolist())


def _frozen(key: Any) -> Any:
    if type(key) in SCALARS:
        return key
    return tuple(map(_frozen, key.values() if type(key) is dict else key))
