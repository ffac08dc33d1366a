"""YAML as plain data that remembers its lines."""

import contextlib
import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.events import CollectionEndEvent, CollectionStartEvent
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from userfiles.errors import Place
from userfiles.text import read_text

MAX_YAML_BYTES = 16 * 2**20
MAX_VALUES = 1_000_000
"""Keys count too."""
MAX_DEPTH = 120
_LEVELS_FOR_A_VALUE = 20
LONG_TEXT = 50_000
_TOO_DEEP = f"values are nested more than {MAX_DEPTH} deep. Flatten them."
_TOO_MANY = (
    f"the file has more than {MAX_VALUES:,} keys and values, with its aliases written out. "
    "Use fewer nested aliases, or put long lists into tables."
)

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
    try:
        roots = [root for root in _compose(text, source) if root.value != ""]
    except MarkedYAMLError as error:
        raise _syntax_error(error, text, source) from None
    except RecursionError:
        raise Place(source).error(_TOO_DEEP) from None
    except (YAMLError, ValueError, AssertionError) as error:
        position = getattr(error, "position", 0)
        raise Place(source, text.count("\n", 0, position) + 1).error(
            f"this is not valid YAML ({str(error).splitlines()[0]}). Retype the line."
        ) from None
    if len(roots) > 1:
        raise Place(source, roots[1].start_mark.line).error(
            'a second document begins here. Remove the "---", or move the rest to a file of its own.'
        )
    if roots:
        document.data = _Converter(document).convert(roots[0], ())
    return document


def _compose(text: str, source: str) -> list[Node]:
    # The parser in C is ten times as fast. But deep nesting would crash it, and it refuses some YAML, as {at: 08:00}.
    if len(text) > LONG_TEXT:
        with contextlib.suppress(YAMLError):
            _check_size(YAML(typ="safe").parse(text), source)
            return list(YAML(typ="safe").compose_all(text))
    if len(text) > 2 * MAX_VALUES:
        _check_size(YAML(typ="safe", pure=True).parse(text), source)
    return list(YAML(typ="safe", pure=True).compose_all(text))


def _check_size(events: Iterable[Any], source: str) -> None:
    depth = 0
    for count, event in enumerate(events):
        depth += isinstance(event, CollectionStartEvent) - isinstance(event, CollectionEndEvent)
        if depth > MAX_DEPTH or count > 2 * MAX_VALUES:
            raise Place(source, event.start_mark.line + 1).error(_TOO_DEEP if depth > MAX_DEPTH else _TOO_MANY)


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
            raise place.error(f"{_TOO_DEEP} Does an alias refer to itself?")
        if not str(node.tag).startswith("tag:yaml.org,2002:") or "python" in str(node.tag):
            raise place.error(f'the tag "{node.tag}" means nothing here. Remove it, or quote the value.')
        if isinstance(node, SequenceNode):
            _doubt_commas(node, place)
            items = []
            for index, item in enumerate(node.value):
                inner = (*where, index)
                places[inner] = Place(place.source, item.start_mark.line + 1)
                items.append(self.convert(item, inner))
            return items
        if isinstance(node, MappingNode):
            mapping = {}
            for key, (key_place, value) in self._entries(node, 0).items():
                inner = (*where, key)
                places[inner] = key_place
                mapping[key] = self.convert(value, inner)
            return mapping
        if getattr(node, "style", None):
            return node.value
        if _THOUSANDS.fullmatch(node.value):
            place.warn(f"{node.value} is read as {node.value[:-4]}. Write that, or else {node.value.replace('.', '')}.")
        return plain_scalar(node.value)

    def _count(self, node: Node) -> Place:
        place = Place(self._document.source, node.start_mark.line + 1)
        self._values += 1
        self._characters += len(node.value) if isinstance(node, ScalarNode) else 0
        if self._values > MAX_VALUES:
            raise place.error(_TOO_MANY)
        if self._characters > 4 * MAX_YAML_BYTES:
            raise place.error(f"aliases expand the file to more than {4 * MAX_YAML_BYTES // 2**20} MiB. Use fewer.")
        return place

    def _entries(self, node: Node, depth: int) -> dict[str, tuple[Place, Node]]:
        """A mapping's keys with their places and values, after merging in what `<<` names."""
        merged: dict[str, tuple[Place, Node]] = {}
        own: dict[str, tuple[Place, Node]] = {}
        for key, value in node.value:
            place = self._count(key)
            if not isinstance(key, ScalarNode):
                raise place.error("a key must be a name. Is there a pair of brackets too many?")
            if key.value == "<<":
                for base in reversed(value.value if isinstance(value, SequenceNode) else [value]):
                    self._count(base)
                    if not isinstance(base, MappingNode) or depth > 8:
                        raise place.error('"<<" merges mappings, at most 8 deep. Point it at one, as in "<<: *base".')
                    merged |= self._entries(base, depth + 1)
            elif key.value in own:
                raise place.error(
                    f'"{key.value}" is given twice, here and on line {own[key.value][0].line}. Remove or rename one.'
                )
            else:
                own[key.value] = (place, value)
        return merged | own


def _doubt_commas(node: Node, place: Place) -> None:
    """[1,5, 2,5] is four numbers, but its spaces show that two are meant."""
    gaps = [
        (later.start_mark.column - earlier.end_mark.column, str(earlier.value)[-1:] + str(later.value)[:1])
        for earlier, later in pairwise(node.value[:20])
        if isinstance(earlier, ScalarNode) and isinstance(later, ScalarNode)
        if earlier.end_mark.line == later.start_mark.line
    ]
    if any(gap == 1 and digits.isdigit() for gap, digits in gaps) and any(gap > 1 for gap, _ in gaps):
        place.warn("each comma in this list separates two values. Write decimals with a point, or a space after each.")


def _syntax_error(error: MarkedYAMLError, text: str, source: str) -> Exception:
    mark = error.problem_mark or error.context_mark
    line = mark.line + 1 if mark else 1
    if "\t" in "".join(text.split("\n")[line - 1 : line]):
        return Place(source, line).error("YAML does not allow a tab here. Use spaces.")
    start = error.context_mark.line + 1 if error.context_mark else line
    span = "on this line and the one above" if start == line else f"from line {start} to here"
    return Place(source, line).error(
        f"this is not valid YAML ({error.problem}). Check the indentation, colons, quotes and brackets {span}."
    )
