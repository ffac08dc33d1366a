"""YAML as plain data that remembers its lines."""

import math
import re
import unicodedata
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

from userfiles.errors import Place, listed
from userfiles.text import read_text
from userfiles.yaml_nodes import MAX_DEPTH, MAX_VALUES, MERGE, TOO_DEEP, TOO_MANY, Node, compose

MAX_YAML_BYTES = 16 * 2**20
_LEVELS_FOR_A_VALUE = 20

Where = tuple[str | int, ...]
"""The keys and list positions that lead to a value."""

_WHOLE = re.compile(r"[-+]?(0|[1-9][0-9_]{0,30})")
_DECIMAL = re.compile(r"[-+]?((0|[1-9][0-9_]*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.000")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False, ".inf": math.inf}


@dataclass
class Document:
    source: str
    data: Any = None
    places: dict[Where, Place] = field(default_factory=dict)
    _spellings: tuple[int, dict[Where, str | int]] = field(default=(0, {}), repr=False)
    """So many places as there were when it was made, and the file's spelling of each folded key."""

    def place(self, where: Where) -> Place:
        """The place of a value, or of the nearest thing around it that the file holds."""
        found: Where = ()
        for step in where:
            # Keys are accepted in any letter case, so the caller's spelling may not be the file's.
            spelled = step if (*found, step) in self.places else self._spelling(found, step)
            found = found if spelled is None else (*found, spelled)
        return self.places.get(found, Place(self.source))

    def _spelling(self, parent: Where, key: str | int) -> str | int | None:
        if self._spellings[0] != len(self.places):
            index = {(*where[:-1], fold(where[-1])): where[-1] for where in reversed(self.places) if where}
            self._spellings = (len(self.places), index)
        return self._spellings[1].get((*parent, fold(key)))


def fold(key: object) -> str:
    """One spelling for `time_unit`, `Time Unit` and `TIME-UNIT`."""
    return re.sub(r"[\s-]+", "_", unicodedata.normalize("NFKC", str(key)).strip().casefold())


def read_yaml(path: Path) -> Document:
    return parse_yaml(read_text(path, MAX_YAML_BYTES), str(path))


def parse_yaml(text: str, source: str) -> Document:
    document = Document(source)
    # Text pasted from a web page is indented with no-break spaces, which YAML would take for a key's letters.
    text = text.replace("\xa0", " ")
    roots = [root for root in compose(text, source) if root.value != ""]
    if len(roots) > 1:
        raise Place(source, max(1, roots[1].line - 1)).error(
            'a second document begins here. Remove the "---", or move the rest to a file of its own.'
        )
    if roots:
        document.data = _Converter(document).convert(roots[0], ())
    return document


def plain_scalar(text: str) -> Any:
    """What an unquoted value means. `NO`, `08:00`, `007` and dates stay text; `1e3` is a number."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _WHOLE.fullmatch(text):
        return int(text.replace("_", ""))
    if _DECIMAL.fullmatch(text):
        return float(text.replace("_", ""))
    return text


class _Converter:
    """Turns nodes into plain data. An alias is written out wherever it stands, so what that comes to is counted."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._values = self._characters = 0

    def convert(self, node: Node, where: Where) -> Any:
        places, place = self._document.places, self._count(node)
        # Each value's place is kept under its whole path.
        self._values += len(where) // _LEVELS_FOR_A_VALUE
        if len(where) > MAX_DEPTH:
            raise place.error(f"{TOO_DEEP} Does an alias refer to itself?")
        if isinstance(node.value, list) and not node.is_mapping:
            _doubt_commas(node, place)
            items = []
            for index, item in enumerate(node.value):
                inner = (*where, index)
                places[inner] = Place(place.source, item.line)
                items.append(self.convert(item, inner))
            return items
        if node.is_mapping:
            mapping = {}
            for key, (key_place, value) in self._entries(node, 0).items():
                inner = (*where, key)
                places[inner] = key_place
                mapping[key] = self.convert(value, inner)
            return mapping
        if node.is_text:
            return node.value
        if _THOUSANDS.fullmatch(node.value):
            place.warn(f"{node.value} is read as {node.value[:-4]}. Write that, or else {node.value.replace('.', '')}.")
        return plain_scalar(node.value)

    def _count(self, node: Node) -> Place:
        place = Place(self._document.source, node.line)
        self._values += 1
        self._characters += len(node.value) if isinstance(node.value, str) else 0
        if self._values > MAX_VALUES:
            raise place.error(TOO_MANY)
        if self._characters > 4 * MAX_YAML_BYTES:
            raise place.error(f"aliases expand the file to more than {4 * MAX_YAML_BYTES // 2**20} MiB. Use fewer.")
        return place

    def _entries(self, node: Node, depth: int) -> dict[str, tuple[Place, Node]]:
        """A mapping's keys with their places and values, after merging in what `<<` names."""
        merged: dict[str, tuple[Place, Node]] = {}
        own: dict[str, tuple[Place, Node]] = {}
        for key, value in zip(node.value[::2], node.value[1::2], strict=True):
            place = self._count(key)
            if key.value != MERGE:
                own[key.value] = (place, value)
                continue
            brought: dict[str, tuple[Place, Node]] = {}
            for base in reversed(value.value if isinstance(value.value, list) and not value.is_mapping else [value]):
                self._count(base)
                if not base.is_mapping or depth > 8:
                    raise place.error('"<<" merges mappings, at most 8 deep. Point it at one, as in "<<: *base".')
                brought |= self._entries(base, depth + 1)
            if lost := [name for name in brought if name in merged and merged[name][1] is not brought[name][1]]:
                place.warn(
                    f'this second "<<" replaces what the first gave for {listed(lost, 4)}. '
                    'Write one, as in "<<: [*first, *second]", in which the first prevails.'
                )
            merged |= brought
        return merged | own


def _doubt_commas(node: Node, place: Place) -> None:
    """[1,5, 2,5] is four numbers, but its spaces show that two are meant."""
    gaps = [
        (later.columns[0] - earlier.columns[1], earlier.value[-1:] + later.value[:1])
        for earlier, later in pairwise(node.value[:20])
        if earlier.columns and later.columns and earlier.line == later.line
    ]
    if any(gap == 1 and digits.isdigit() for gap, digits in gaps) and any(gap > 1 for gap, _ in gaps):
        place.warn("each comma in this list separates two values. Write decimals with a point, or a space after each.")
