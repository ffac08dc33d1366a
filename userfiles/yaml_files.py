"""YAML as plain data that remembers its lines."""

import contextlib
import io
import math
import re
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.events import CollectionEndEvent, CollectionStartEvent
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from userfiles.errors import Place
from userfiles.text import read_text

MAX_VALUES = 1_000_000
MAX_DEPTH = 120
_LONG_TEXT = 50_000

Where = tuple[str | int, ...]
"""The keys and list positions that lead to a value."""

_WHOLE = re.compile(r"[-+]?(0|[1-9][0-9_]{0,30})")
_DECIMAL = re.compile(r"[-+]?((0|[1-9][0-9_]*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_OLD_YAML = re.compile(r"y|n|yes|no|on|off|[0-9:.]+", re.IGNORECASE)
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False, ".inf": math.inf}


@dataclass
class Document:
    source: str
    data: Any = None
    places: dict[Where, Place] = field(default_factory=dict)

    def place(self, where: Where) -> Place:
        """The place of a value, or of the nearest thing around it that the file holds."""
        found: Where = ()
        for step in where:
            # Keys are accepted in any letter case, so the caller's spelling may not be the file's.
            steps = [step] if (*found, step) in self.places else self._spellings(found, step)
            found = (*found, *steps[:1])
        return self.places.get(found, Place(self.source))

    def _spellings(self, parent: Where, key: str | int) -> list[str | int]:
        return [where[-1] for where in self.places if where[:-1] == parent and fold(where[-1]) == fold(key)]


def fold(key: object) -> str:
    """One spelling for `time_unit`, `Time Unit` and `TIME-UNIT`."""
    return re.sub(r"[\s-]+", "_", unicodedata.normalize("NFKC", str(key)).strip().casefold())


def read_yaml(path: Path) -> Document:
    return parse_yaml(read_text(path), str(path))


def parse_yaml(text: str, source: str) -> Document:
    document = Document(source)
    # Text pasted from a web page is indented with no-break spaces, which YAML would take for a key's letters.
    text = text.replace("\xa0", " ")
    try:
        roots = [root for root in _compose(text) if root.value != ""]
    except MarkedYAMLError as error:
        raise _syntax_error(error, text, source) from None
    except RecursionError:
        raise Place(source).error(f"values are nested more than {MAX_DEPTH} deep. Flatten them.") from None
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
        document.data = _convert(roots[0], (), document)
    return document


def _compose(text: str) -> list[Node]:
    # The parser in C is ten times as fast, but it reports faults less well, and deep nesting would crash it.
    if len(text) > _LONG_TEXT and _is_shallow(text):
        with contextlib.suppress(YAMLError):
            return list(YAML(typ="safe").compose_all(text))
    return list(YAML(typ="safe", pure=True).compose_all(text))


def _is_shallow(text: str) -> bool:
    depth = 0
    try:
        for event in YAML(typ="safe").parse(text):
            depth += isinstance(event, CollectionStartEvent) - isinstance(event, CollectionEndEvent)
            if depth > MAX_DEPTH:
                return False
    except YAMLError:
        return False
    return True


def to_yaml(data: Any) -> str:
    writer = YAML(typ="safe", pure=len(repr(data)) < _LONG_TEXT)
    writer.default_flow_style = None
    writer.allow_unicode = True
    writer.width = 110
    writer.representer.ignore_aliases = lambda _: True
    writer.representer.sort_base_mapping_type_on_output = False
    writer.representer.yaml_representers = writer.representer.yaml_representers | {str: _represent_text}
    text = io.StringIO()
    writer.dump(data, text)
    return text.getvalue()


def _represent_text(representer: Any, text: str) -> Any:
    """Quote whatever `parse_yaml` or a reader of YAML 1.1 would refuse, or read as something else."""
    is_safe = plain_scalar(text) == text and not set(text) & set("\xa0:?") and not _OLD_YAML.fullmatch(text)
    return representer.represent_scalar("tag:yaml.org,2002:str", text, style=None if is_safe else '"')


def plain_scalar(text: str) -> Any:
    """What an unquoted value means. `NO`, `08:00`, `007` and dates stay text; `1e3` is a number."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _WHOLE.fullmatch(text):
        return int(text.replace("_", ""))
    if _DECIMAL.fullmatch(text):
        return float(text.replace("_", ""))
    return text


def _convert(node: Node, where: Where, document: Document) -> Any:
    place = Place(document.source, node.start_mark.line + 1)
    if len(where) > MAX_DEPTH:
        raise place.error(f"values are nested more than {MAX_DEPTH} deep. Does an alias refer to itself?")
    if len(document.places) > MAX_VALUES:
        raise place.error(f"the file expands to more than {MAX_VALUES:,} values. Use fewer nested aliases.")
    if not str(node.tag).startswith("tag:yaml.org,2002:") or "python" in str(node.tag):
        raise place.error(f'the tag "{node.tag}" means nothing here. Remove it, or quote the value.')
    if isinstance(node, SequenceNode):
        items = []
        for index, item in enumerate(node.value):
            document.places[*where, index] = Place(document.source, item.start_mark.line + 1)
            items.append(_convert(item, (*where, index), document))
        return items
    if isinstance(node, MappingNode):
        mapping = {}
        for key, (line, value) in _entries(node, document.source).items():
            document.places[*where, key] = Place(document.source, line)
            mapping[key] = _convert(value, (*where, key), document)
        return mapping
    return node.value if getattr(node, "style", None) else plain_scalar(node.value)


def _entries(node: Node, source: str, depth: int = 0) -> dict[str, tuple[int, Node]]:
    """A mapping's keys with their lines and values, after merging in what `<<` names."""
    merged: dict[str, tuple[int, Node]] = {}
    own: dict[str, tuple[int, Node]] = {}
    for key, value in node.value:
        line = key.start_mark.line + 1
        place = Place(source, line)
        if not isinstance(key, ScalarNode):
            raise place.error("a key must be a name. Is there a pair of brackets too many?")
        if key.value == "<<":
            for base in reversed(value.value if isinstance(value, SequenceNode) else [value]):
                if not isinstance(base, MappingNode) or depth > 8:
                    raise place.error('"<<" merges mappings, at most 8 deep. Point it at one, as in "<<: *base".')
                merged |= _entries(base, source, depth + 1)
        elif key.value in own:
            raise place.error(
                f'"{key.value}" is given twice, here and on line {own[key.value][0]}. Remove or rename one.'
            )
        else:
            own[key.value] = (line, value)
    return merged | own


def _syntax_error(error: MarkedYAMLError, text: str, source: str) -> Exception:
    mark = error.problem_mark or error.context_mark
    line = mark.line + 1 if mark else 1
    if "\t" in "".join(text.split("\n")[line - 1 : line]):
        return Place(source, line).error("YAML does not allow a tab here. Use spaces.")
    start = error.context_mark.line + 1 if error.context_mark else line
    span = "on this line" if start == line else f"from line {start} to here"
    return Place(source, line).error(
        f"this is not valid YAML ({error.problem}). Check the indentation, colons, quotes and brackets {span}."
    )
