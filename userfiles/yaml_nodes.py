"""YAML text as a tree of nodes. A fault is found within seconds, however long the text is."""

import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.reader import Reader

from userfiles.errors import Place

MAX_VALUES = 1_000_000
"""Keys count too."""
MAX_DEPTH = 120
LONG_TEXT = 50_000
"""A longer text goes to the parser in C, which is many times as fast, but explains less."""
TOO_DEEP = f"values are nested more than {MAX_DEPTH} deep. Flatten them."
TOO_MANY = (
    f"the file has more than {MAX_VALUES:,} keys and values, with its aliases written out. "
    "Use fewer nested aliases, or put long lists into tables."
)
MERGE = "<<"
_OWN_TAGS = "tag:yaml.org,2002:"
_STEPS = {
    events.MappingStartEvent: 1,
    events.SequenceStartEvent: 1,
    events.MappingEndEvent: -1,
    events.SequenceEndEvent: -1,
}


@dataclass(slots=True, eq=False)
class Node:
    line: int
    value: Any
    """A text, a list of nodes, or for a mapping a list of its keys and values in turn."""
    is_mapping: bool = False
    is_text: bool = False
    """Whether a scalar is quoted, or otherwise marked as text."""
    columns: tuple[int, int] | None = None
    """Where a scalar begins and ends, if that is on one line."""


def compose(text: str, source: str) -> list[Node]:
    """The root of each document."""
    # The parser in C would count this position in bytes.
    if odd := Reader.NON_PRINTABLE.search(text):
        raise Place(source, text.count("\n", 0, odd.start()) + 1).error(
            f"this is not valid YAML (it has the control character {odd[0]!r}). Retype the line."
        )
    try:
        return _Composer(source).roots(_events(text))
    except MarkedYAMLError as error:
        raise _syntax_error(error, text, source) from None
    except (YAMLError, ValueError, AssertionError) as error:
        raise Place(source, 1).error(f"this is not valid YAML ({str(error).splitlines()[0]}). Retype it.") from None


def _events(text: str) -> Iterator[Any]:
    if len(text) <= LONG_TEXT:
        yield from YAML(typ="safe", pure=True).parse(text)
        return
    mask = _Mask(text)
    _skim(mask.text)
    for event in YAML(typ="safe").parse(mask.text):
        if mask.is_used and type(event) is events.ScalarEvent:
            event.value = mask.taken_off(event.value)
        yield event


def _skim(text: str) -> None:
    """Finds a fault of syntax in a third of the time, as it builds nothing. The limits are left to the composer."""
    depth = 0
    for kind in map(type, islice(YAML(typ="safe").parse(text), 2 * MAX_VALUES)):
        if kind in _STEPS and (depth := depth + _STEPS[kind]) > MAX_DEPTH:
            return


class _Mask:
    """The parser in C knows an older YAML, which refuses {at: 08:00} and &größe. It is shown stand-ins for those.

    Otherwise its refusal would prove nothing, and the other parser takes minutes to reach the end of a long file.
    """

    _SIGNS = ":?\x85\u2028\u2029"
    _STAND_INS = "\ufdd0\ufdd1\ufdd2\ufdd3\ufdd4"
    """Unicode keeps these for a program's inner use."""
    _BACK = str.maketrans(_STAND_INS, _SIGNS)
    _IN_A_WORD = (
        r":(?=\S)(?<![\"'\]}]:)(?<![\"'\]}] :)",
        r"\?(?:(?=\S)|(?<=[^\s\[{,]\?)|(?<=\w \?))",
        *(rf"{sign}(?=\w)(?<=\w{sign})" for sign in _SIGNS[2:]),
    )
    _ODD_ANCHOR = re.compile(r"(?<![^\s\[{,])([&*])([\w-]*+[^\s,\[\]{}\"'\\:][^\s,\[\]{}\"'\\:]*)", re.ASCII)

    def __init__(self, text: str) -> None:
        self._marker = f"Z{zlib.crc32(text.encode()):08x}"
        self.text = text
        for sign, stand_in in zip(self._IN_A_WORD, self._STAND_INS, strict=True):
            self.text = re.sub(sign, stand_in, self.text)
        if "&" in text:
            self.text = self._ODD_ANCHOR.sub(lambda it: f"{it[1]}{self._marker}{it[2].encode().hex()}_", self.text)
        self.is_used = self.text != text

    def taken_off(self, value: str) -> str:
        if self._marker in value:
            value = re.sub(f"{self._marker}([0-9a-f]+)_", lambda it: bytes.fromhex(it[1]).decode(), value)
        return value if value.isascii() else value.translate(self._BACK)


class _Composer:
    """The library's own is several times as slow, and deep nesting crashes it."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._anchors: dict[str, Node] = {}

    def roots(self, stream: Iterator[Any]) -> list[Node]:
        open_nodes, count = [Node(1, [])], 0
        for event in stream:
            if isinstance(event, events.NodeEvent):
                open_nodes[-1].value.append(node := self._node(event))
                if isinstance(event, events.CollectionStartEvent):
                    open_nodes.append(node)
                if (count := count + 1) > MAX_VALUES or len(open_nodes) > MAX_DEPTH + 1:
                    raise Place(self._source, node.line).error(TOO_MANY if count > MAX_VALUES else TOO_DEEP)
            elif isinstance(event, events.CollectionEndEvent) and (node := open_nodes.pop()).is_mapping:
                self._check_keys(node)
        roots: list[Node] = open_nodes[0].value
        return roots

    def _node(self, event: Any) -> Node:
        start, kind = event.start_mark, type(event)
        if kind is events.AliasEvent:
            if event.anchor not in self._anchors:
                raise Place(self._source, start.line + 1).error(
                    'no anchor above has the name of this alias. Add one with "&", or put the text in quotes.'
                )
            return self._anchors[event.anchor]
        tag = event.tag
        if tag and tag != "!" and (not tag.startswith(_OWN_TAGS) or "python" in tag):
            raise Place(self._source, start.line + 1).error(
                f'the tag "{tag}" means nothing here. Remove it, or quote the value.'
            )
        if kind is events.ScalarEvent:
            end = event.end_mark
            columns = (start.column, end.column) if start.line == end.line else None
            node = Node(start.line + 1, event.value, False, bool(event.style) or tag == f"{_OWN_TAGS}str", columns)
        else:
            node = Node(start.line + 1, [], kind is events.MappingStartEvent)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _check_keys(self, mapping: Node) -> None:
        seen: dict[str, int] = {}
        for key in mapping.value[::2]:
            if not isinstance(key.value, str):
                raise Place(self._source, key.line).error("a key must be a name. Is there a pair of brackets too many?")
            if (name := key.value.strip()) in seen and name != MERGE:
                raise Place(self._source, key.line).error(
                    f'"{name[:200]}" is given twice, here and on line {seen[name]}. Remove or rename one.'
                )
            seen[name] = key.line


def _syntax_error(error: MarkedYAMLError, text: str, source: str) -> Exception:
    mark = error.problem_mark or error.context_mark
    line = min(mark.line + 1 if mark else 1, text.count("\n") + 1)
    if "\t" in text.split("\n", line)[line - 1]:
        return Place(source, line).error("YAML does not allow a tab here. Use spaces.")
    start = error.context_mark.line + 1 if error.context_mark else line
    span = "on this line and the one above" if start >= line else f"from line {start} to here"
    return Place(source, line).error(
        f"this is not valid YAML ({error.problem}). Check the indentation, colons, quotes and brackets {span}."
    )
