"""An order for the members of sets and maps that depends on what they hold, never on hashes or addresses."""

from collections.abc import Mapping
from hashlib import blake2b
from itertools import pairwise
from typing import Any

from rti.protocol.cargo.nodes import MAPS, MAX_DEPTH, SETS, Kind, Node, Unfit, packers

_SHALLOW = 2
_DEEP = MAX_DEPTH + 2


class Prints:
    """Fingerprints of parts. `sort` ignores the order of keys and attributes. `identify` tells shared nodes apart."""

    def __init__(self, *, sort: bool, identify: bool = False) -> None:
        self._sort = sort
        self._identify = identify
        self._pack = packers.packer.pack
        self._known: dict[tuple[Node, int], bytes] = {}

    def of(self, part: Any, depth: int = _DEEP) -> bytes:
        if type(part) is not Node:
            return self._pack(part)
        if self._identify and part.shared:
            return self._pack([id(part)])
        if depth == 0:
            return b""
        if (part, depth) not in self._known:
            inner = [self.of(each, depth - 1) for each in part.parts]
            head = part.head
            if part.kind in SETS:
                inner.sort()
            elif self._sort and part.kind in (Kind.OBJECT, Kind.NAMESPACE):
                named = sorted(zip(head[-1], inner, strict=True))
                head, inner = [*head[:-1], [name for name, _ in named]], [each for _, each in named]
            elif self._sort and is_unordered_map(part):
                inner = [each for pair in sorted(zip(inner[::2], inner[1::2], strict=True)) for each in pair]
            digest = blake2b(self._pack([int(part.kind), head, inner]), digest_size=16).digest()
            self._known[part, depth] = self._pack([digest])
        return self._known[part, depth]


def is_unordered_map(node: Node) -> bool:
    return node.kind in MAPS and node.kind is not Kind.ORDERED_DICT


def ordered_pairs(parts: list[Any], prints: Prints) -> list[Any]:
    pairs = list(zip(parts[::2], parts[1::2], strict=True))
    if len({prints.of(key) for key, _ in pairs}) == len(pairs):
        pairs.sort(key=lambda pair: prints.of(pair[0]))
    else:
        pairs.sort(key=lambda pair: (prints.of(pair[0]), prints.of(pair[1])))
    return [each for pair in pairs for each in pair]


def ordered_members(members: list[Any], prints: Prints, numbers: Mapping[Node, int] | None) -> list[Any]:
    """`numbers` has the nodes written so far. It is None where sharing is not written, so that ties cannot matter."""
    if set(map(type, members)) in ({int}, {str}):
        return sorted(members)
    if len({prints.of(each, _SHALLOW) for each in members}) == len(members):
        return sorted(members, key=lambda each: prints.of(each, _SHALLOW))
    if numbers is None:
        return sorted(members, key=prints.of)

    def rank(member: Any) -> tuple[bytes, int]:
        return prints.of(member), numbers.get(member, -1)

    ordered = sorted(members, key=rank)
    identities = Prints(sort=False, identify=True)
    if any(rank(a) == rank(b) and identities.of(a) != identities.of(b) for a, b in pairwise(ordered)):
        raise Unfit(
            "A set of objects that hold the same, yet are linked differently to the rest of the value,",
            "Nothing would put them in the same order in every run. Use a list, or give each object an id.",
        )
    return ordered
