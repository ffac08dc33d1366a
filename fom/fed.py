"""The FED format of HLA 1.3: nested lists in round brackets, with `;;` comments."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from fom.model import INTERACTION, MAX_DEPTH, OBJECT, ClassEntry, ObjectModel
from userfiles.errors import Place, counted, listed, suggest

_TOKEN = re.compile(r';.*|"[^"]*"|[()]|[^\s();"]+|"')
_SECTIONS = ("federation", "fedversion", "federate", "spaces", "objects", "interactions")
_TRANSPORTS = ("reliable", "best_effort")
_ORDERS = {"timestamp": True, "receive": False}
_WORDS = {
    "fed": 1,
    "federation": 2,
    "spaces": 1,
    "objects": 1,
    "interactions": 1,
    "class": 4,
    "attribute": 4,
    "parameter": 2,
}
"""How many words of a list we read, with its keyword."""
_UNUSED = {"sec_level": "security level", "federate": "federate"}


@dataclass
class _List:
    """One bracketed list: its leading words, and the lists inside it."""

    place: Place
    words: list[str] = field(default_factory=list)
    lists: list["_List"] = field(default_factory=list)

    @property
    def keyword(self) -> str:
        return self.words[0].casefold() if self.words else ""

    @property
    def name(self) -> str:
        if len(self.words) < 2:
            raise self.place.error(f'this {self.keyword} has no name. Write one after "{self.words[0]}".')
        return self.words[1]

    def walk(self) -> Iterator["_List"]:
        yield self
        for inner in self.lists:
            yield from inner.walk()

    def expect_inside(self, *keywords: str) -> None:
        for inner in self.lists:
            if inner.keyword in keywords:
                continue
            is_known = inner.keyword in (*_SECTIONS, "class", "attribute", "parameter") or not keywords
            raise inner.place.error(
                f'"({" ".join(inner.words[:2])}" does not belong inside "({" ".join(self.words[:2])}" '
                f"of line {self.place.line}. "
                + ("Check the brackets in between." if is_known else suggest(inner.keyword, keywords))
            )


def looks_like_fed(text: str) -> bool:
    first = next((line for line in map(str.strip, text.split("\n")) if line and line[0] != ";"), "")
    return first.startswith("(")


def parse_fed(text: str, source: str) -> ObjectModel:
    fed = _read_lists(text, source)
    fed.expect_inside(*_SECTIONS)
    name = ""
    entries: dict[tuple[str, ...], ClassEntry] = {}
    for section in fed.lists:
        if section.keyword in ("objects", "interactions"):
            section.expect_inside("class")
            for cls in section.lists:
                _read_class(cls, OBJECT if section.keyword == "objects" else INTERACTION, (), entries)
        elif section.keyword == "spaces":
            section.expect_inside("space")
            for space in section.lists:
                space.expect_inside("dimension")
        else:
            section.expect_inside()
            name = section.name if section.keyword == "federation" else name
    _tell_of_the_rest(fed)
    return ObjectModel(entries.values(), name)


def _tell_of_the_rest(fed: _List) -> None:
    lists = list(fed.walk())
    spaces = {each.name.casefold(): each.name for each in lists if each.keyword == "space" and each.words[1:]}
    surplus: list[tuple[Place, str]] = []
    for each in lists:
        words = each.words[_WORDS.get(each.keyword, len(each.words)) :]
        # An attribute or an interaction may end with its routing space.
        has_space = each.keyword in ("attribute", "class") and words and words[0].casefold() in spaces
        surplus += [(each.place, word) for word in words[bool(has_space) :]]
    if surplus:
        surplus[0][0].warn(
            f"words that are no part of their declaration are left out: {len(surplus):,}, namely "
            f"{listed((word[:60] for _, word in surplus), 6)}. Is a bracket missing, or a name not in quotes?"
        )
    counts = Counter(each.keyword for each in lists)
    unused = [f"{counted(len(spaces), 'routing space')} ({listed(spaces.values(), 6)})"] if spaces else []
    unused += [counted(counts[keyword], noun) for keyword, noun in _UNUSED.items() if counts[keyword]]
    if unused:
        Place(fed.place.source).remark(f"not used: {', '.join(unused)}.")


def _read_lists(text: str, source: str) -> _List:
    top = _List(Place(source, 1))
    open_lists = [top]
    extra: list[Place] = []
    for number, line in enumerate(text.split("\n"), 1):
        place = Place(source, number)
        for token in _TOKEN.findall(line):
            inner = open_lists[-1]
            if token[0] == ";":
                continue
            if token == ")":
                if inner is top:
                    extra.append(place)
                else:
                    open_lists.pop()
            elif inner is top and top.lists:
                raise place.error('this stands after the bracket that closes "(FED". Remove the ")" too many above it.')
            elif token == "(":
                if len(open_lists) > MAX_DEPTH:
                    raise place.error(f"brackets are nested more than {MAX_DEPTH} deep. Close those above.")
                inner.lists.append(_List(place))
                open_lists.append(inner.lists[-1])
            elif inner is top:
                raise place.error(f'a FED file begins with "(FED", not "{token[:40]}". Comments begin with ";;".')
            elif token == '"':
                raise place.error("a quotation mark is not closed. Close it on the same line.")
            elif inner.lists:
                raise place.error(f'"{token}" stands between lists. Is a "(" missing before it?')
            else:
                inner.words.append(token.strip('"'))
    if not top.lists or top.lists[0].keyword != "fed":
        raise (top.lists or [top])[0].place.error('this is not a FED file, which begins with "(FED".')
    if len(open_lists) > 1:
        # A missing bracket could be missing anywhere, and would move classes under other parents.
        last = open_lists[-1]
        raise last.place.error(f'"({" ".join(last.words[:2])}" is never closed. A ")" is missing below it.')
    if extra:
        count = "one closing bracket" if len(extra) == 1 else f"{len(extra)} closing brackets"
        extra[0].warn(f"{count} too many at the end of the file; ignored.")
    return top.lists[0]


def _read_class(cls: _List, kind: str, parent: tuple[str, ...], entries: dict[tuple[str, ...], ClassEntry]) -> None:
    path = (*parent, cls.name)
    if (kind, *path) in entries:
        raise cls.place.error(f'class "{".".join(path)}" is declared twice. Join the two, or rename one.')
    word = "attribute" if kind == OBJECT else "parameter"
    cls.expect_inside("class", word, "sec_level")
    if kind == OBJECT and len(cls.words) > 2:
        raise cls.place.error(f'"{cls.words[2]}" follows the name of an object class. Is a "(" missing?')
    ordered = _order(cls) if kind == INTERACTION else None
    fields: dict[str, bool] = {}
    for inner in cls.lists:
        if inner.keyword != "class":
            inner.expect_inside(*(["sec_level"] if inner.keyword == word else []))
        if inner.keyword == word:
            if inner.name in fields:
                raise inner.place.error(f'{word} "{inner.name}" is declared twice. Remove or rename one.')
            fields[inner.name] = _order(inner) if kind == OBJECT else True
    entries[kind, *path] = ClassEntry(kind, path, ordered, tuple(fields.items()))
    for inner in cls.lists:
        if inner.keyword == "class":
            _read_class(inner, kind, path, entries)


def _order(declaration: _List) -> bool:
    """Read `NAME transport order [space]`. Every transport is reliable here, and spaces are not used."""
    words = [word.casefold() for word in declaration.words[2:4]]
    if len(words) < 2:
        raise declaration.place.error(
            f'"{declaration.name}" lacks its transport and order. Add "reliable timestamp" or "reliable receive".'
        )
    for word, what, known in zip(words, ("a transport", "an order"), (_TRANSPORTS, _ORDERS), strict=True):
        if word not in known:
            raise declaration.place.error(f'"{word}" is not {what}. {suggest(word, known)}')
    return _ORDERS[words[1]]
