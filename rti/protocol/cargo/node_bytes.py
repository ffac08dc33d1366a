"""Nodes to bytes and back.

Scalars, lists and dicts are msgpack's own. Any other node is an array led by a marker, an empty extension whose type is
the node's kind: `[TUPLE, *parts]`, or `[kind, head, *parts]`. Mutable nodes are numbered from 0 as they begin, and
`[AGAIN, number]` stands for one that has begun before.
"""

from typing import Any

import msgpack

from rti.protocol.cargo.nodes import (
    MAPS,
    MAX_DEPTH,
    MUTABLE,
    PLAIN,
    SCALARS,
    SETS,
    Kind,
    Node,
    packers,
    require,
    too_deep,
)
from rti.protocol.cargo.ordering import Prints, is_unordered_map, ordered_members, ordered_pairs

_MARKERS = {kind: msgpack.packb(msgpack.ExtType(int(kind), b"")) for kind in Kind if kind > 0}
_KINDS = {int(kind): kind for kind in _MARKERS}


def write(root: Any, *, sort: bool, share: bool) -> bytes:
    """Without `share`, a node is written out wherever it stands."""
    writer = _Writer(sort, share)
    writer.write(root, 0)
    return b"".join(writer.pieces)


class _Writer:
    def __init__(self, sort: bool, share: bool) -> None:
        self.pieces: list[bytes] = []
        self._sort = sort
        self._numbers: dict[Node, int] | None = {} if share else None
        self._packer = packers.packer
        self._prints = Prints(sort=sort)

    def write(self, node: Any, depth: int) -> None:
        packer, pieces = self._packer, self.pieces
        if type(node) is not Node:
            pieces.append(packer.pack(node))
            return
        kind, parts = node.kind, node.parts
        if self._numbers is not None and kind in MUTABLE:
            if node in self._numbers:
                pieces += packer.pack_array_header(2), _MARKERS[Kind.AGAIN], packer.pack(self._numbers[node])
                return
            self._numbers[node] = len(self._numbers)
        if depth > MAX_DEPTH and (parts or kind in PLAIN):
            raise too_deep()
        if kind in SETS:
            parts = ordered_members(parts, self._prints, self._numbers)
        elif self._sort and is_unordered_map(node):
            parts = ordered_pairs(parts, self._prints)
        if kind is Kind.DICT:
            pieces.append(packer.pack_map_header(len(parts) // 2))
        elif kind is Kind.LIST:
            pieces.append(packer.pack_array_header(len(parts)))
        elif kind is Kind.TUPLE:
            pieces += packer.pack_array_header(len(parts) + 1), _MARKERS[kind]
        else:
            pieces += packer.pack_array_header(len(parts) + 2), _MARKERS[kind], packer.pack(node.head)
        for part in parts:
            self.write(part, depth + 1)


def read(data: bytes) -> tuple[Any, bool]:
    """The root, and whether any node holds itself. Damaged bytes raise errors of many kinds."""
    tree = msgpack.unpackb(data, strict_map_key=False, max_ext_len=0, ext_hook=_marker, object_pairs_hook=_map)
    reader = _Reader()
    return reader.read(tree, 0), reader.circular


def _marker(code: int, data: bytes) -> Kind:
    return _KINDS[code]


def _map(pairs: Any) -> list[Any]:
    return [Kind.DICT, *(each for pair in pairs for each in pair)]


class _Reader:
    def __init__(self) -> None:
        self.circular = False
        self._numbered: list[Node] = []
        self._open: set[Node] = set()

    def read(self, tree: Any, depth: int) -> Any:
        if type(tree) in SCALARS:
            return tree
        require(type(tree) is list and depth <= MAX_DEPTH + 1)
        rest: list[Any]
        kind, *rest = tree if tree and type(tree[0]) is Kind else (Kind.LIST, *tree)
        if kind is Kind.AGAIN:
            (number,) = rest
            require(type(number) is int and number >= 0)
            self.circular |= self._numbered[number] in self._open
            return self._numbered[number]
        node = Node(kind, [] if kind in PLAIN else rest.pop(0), [])
        require(_is_head(node.head, 0) and (kind not in MAPS or len(rest) % 2 == 0))
        if kind in MUTABLE:
            self._numbered.append(node)
        self._open.add(node)
        node.parts = [each if type(each) in SCALARS else self.read(each, depth + 1) for each in rest]
        self._open.remove(node)
        return node


def _is_head(head: Any, depth: int) -> bool:
    if type(head) is not list or depth > MAX_DEPTH:
        return False
    return all(type(each) in SCALARS or _is_head(each, depth + 1) for each in head)
