"""Users' values to bytes and back, as they are. Nothing is pickled, and only classes that were named are built."""

import math
from collections.abc import Iterable
from typing import Any

from rti.protocol.cargo import flat_objects, node_bytes, plain_data
from rti.protocol.cargo.carried import Manifest
from rti.protocol.cargo.loading import Loader
from rti.protocol.cargo.nodes import MAX_DEPTH, Node, Unfit, own_weight, too_large
from rti.protocol.cargo.unloading import Unloader
from rti.protocol.errors import InvalidValue
from rti.protocol.wire import MAX_MESSAGE_BYTES


class Cargo:
    """What one federate can send and receive.

    With `passes_on`, an object of a class that is not carried arrives sealed, and packs again to what it was. The
    classes in `own` are carried under names that no user's class can have.
    """

    def __init__(self, *, passes_on: bool = False, own: Iterable[type] = ()) -> None:
        self._passes_on = passes_on
        self._manifest = Manifest(own)

    def carry(self, *classes: type, without: Iterable[str] = ()) -> None:
        """Lets objects of exactly these classes travel. Attributes named in `without` stay behind when one is sent."""
        names = [without] if isinstance(without, str) else list(without) if isinstance(without, Iterable) else [without]
        if any(type(name) is not str for name in names):
            raise InvalidValue('`without` takes the names of attributes. Write carry(Part, without=["env"]).')
        for cls in classes:
            self._manifest.add(cls, frozenset(names))

    def pack(self, value: Any, *, sort: bool = False) -> bytes:
        """Plain data gives the bytes of `values.pack`, unless one list or dict is in it twice.

        `sort` is for digests: equal values give equal bytes, whatever order they were built in and whatever they
        share. Only where copies would be endless or too large does the sharing count.
        """
        try:
            if type(value) is list and value and type(value[-1]) in self._manifest.by_class:
                data = flat_objects.pack(value, self._manifest, sort) or self._pack_nodes(value, sort)
            else:
                data = plain_data.pack_exactly(value, sort) or self._pack_nodes(value, sort)
            if len(data) > MAX_MESSAGE_BYTES and not sort:
                raise too_large(len(data))
        except Unfit as unfit:
            raise unfit.error() from None
        except UnicodeEncodeError:
            raise InvalidValue("A name with a lone surrogate cannot be sent. Rename it.") from None
        return data

    def unpack(self, data: bytes) -> Any:
        return plain_data.unpack_with(data, self._unpack_nodes)

    def _pack_nodes(self, value: Any, sort: bool) -> bytes:
        loader = Loader(self._manifest, sort=sort)
        root = loader.load(value)
        copies = sort and (not loader.shares or _can_be_copied(root))
        if copies and loader.plain:
            return plain_data.pack(value, sort=True)
        return node_bytes.write(root, sort=sort, share=not copies)

    def _unpack_nodes(self, data: bytes) -> Any:
        if flat := flat_objects.unpack(data, self._manifest):
            return flat
        root, circular = node_bytes.read(data)
        return Unloader(self._manifest, passes_on=self._passes_on, circular=circular).unload(root)


def _can_be_copied(root: Node) -> bool:
    """Whether the value would keep within the limits if all that it shares were written out."""
    known: dict[Node, tuple[float, float]] = {}

    def measure(node: Any) -> tuple[float, float]:
        if type(node) is not Node:
            return own_weight(node), -1
        if node not in known:
            known[node] = math.inf, math.inf
            inner = [measure(part) for part in node.parts]
            height = 1 + max((height for _, height in inner), default=-1)
            known[node] = float(own_weight(node)) + sum(weight for weight, _ in inner), height
        return known[node]

    weight, height = measure(root)
    return weight <= MAX_MESSAGE_BYTES and height <= MAX_DEPTH
