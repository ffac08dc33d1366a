"""An RDD's text as sections of values.

The published RDD is not well-formed XML. A recovering parser would guess at its structure; this one knows
which tags are sections and which hold values, so a missing closing tag leaves only one reading.
"""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from lxml import etree

from userfiles.errors import Place, suggest
from userfiles.xml_files import refuse_entities, safe_parser

ROOT = "InitializationFile"
_OBJECTS = ("ObjClassName", "AttribName", "ObjName")
SECTIONS = {
    "RTIParameter": (
        *("RtiHost", "RtiPort", "FomUrl", "ManagerSim", "FederationName", "FederateName", "LogicalTime", "Lookahead"),
        *("SynchLabel", "SynchronizationMechanism", "MemberName", "TimeUnit"),
    ),
    "Properties": ("SimulationName", "DebugMode"),
    "ObjPublish": _OBJECTS,
    "ObjSubscribe": _OBJECTS,
    "IntPublish": ("IntClassName",),
    "IntSubscribe": ("IntClassName",),
    "Buffer": (
        "ObjName",
        "FormerFederate",
        "LatterFederate",
        "Capacity",
        "Delay",
        "ItemType",
        "InitialType",
        "InitialVolume",
    ),
}
_MISPRINTS = {"RtParameter": "RTIParameter", "RtHost": "RtiHost", "RtPort": "RtiPort", "AttributeName": "AttribName"}
_KNOWN = {name.lower(): name for section, names in SECTIONS.items() for name in (ROOT, section, *names, *_MISPRINTS)}
_TOKEN = re.compile(
    r"""(?P<inert><!--.*?-->|<\?.*?\?>|<!DOCTYPE[^<>]*>)
      | (?P<text>(?:[^<]+|<!\[CDATA\[.*?\]\]>)+)
      | <(?P<closes>/?)\s*(?P<tag>[^\W\d][\w.:-]*)(?P<rest>(?:\s[^<>]*?)?)(?P<empty>/?)>""",
    re.DOTALL | re.VERBOSE,
)


class Value(NamedTuple):
    tag: str
    text: str
    place: Place


@dataclass
class Section:
    tag: str
    place: Place
    values: list[Value] = field(default_factory=list)

    def all(self, tag: str) -> list[Value]:
        return [value for value in self.values if value.tag == tag]


@dataclass
class _Tag:
    name: str
    closes: bool
    place: Place
    text: str = ""
    """What follows it, up to the next tag."""


def read_sections(text: str, source: str) -> list[Section]:
    refuse_entities(text, source)
    tags = _tags(text, source)
    if not tags or tags[0].name != ROOT or tags[0].closes:
        raise (tags[0].place if tags else Place(source)).error(f"an RDD begins with <{ROOT}>. Is it the right file?")
    if len(tags) < 2 or tags[-1].name != ROOT:
        raise tags[-1].place.error(f"the file ends without </{ROOT}>. Was it cut short?")
    sections: list[Section] = []
    open_tags: list[_Tag] = []

    def close_down_to(depth: int) -> None:
        while len(open_tags) > depth:
            tag = open_tags.pop()
            tag.place.warn(f"<{tag.name}> is not closed; read as if it were.")

    for index, tag in enumerate(tags):
        depth = next((depth for depth, other in enumerate(open_tags) if other.name == tag.name), None)
        if tag.text and (tag.closes or tag.name == ROOT or tag.name in SECTIONS):
            raise tag.place.error(f'"{tag.text[:40]}" stands outside any value. Put it between tags, or remove it.')
        following = tags[index + 1] if index + 1 < len(tags) else None
        if tag.closes or (depth is not None and _is_closing(tag, following)):
            if depth is None or (depth == 0 and following):
                raise tag.place.error(f"</{tag.name}> closes nothing here. Remove it, or correct its name.")
            close_down_to(depth + 1)
            opener = open_tags.pop()
            if not tag.closes:
                opener.place.warn(
                    f'<{tag.name}> is not closed: the one on line {tag.place.line} lacks its "/"; read as closing.'
                )
            continue
        if tag.name in SECTIONS:
            close_down_to(1)
            sections.append(Section(tag.name, tag.place))
        elif index:
            homes = [section for section, names in SECTIONS.items() if tag.name in names]
            if len(open_tags) < 2 or open_tags[1].name not in homes:
                raise tag.place.error(f"<{tag.name}> does not belong here. Move it into <{(homes or [ROOT])[0]}>.")
            # A class's attributes may stand inside its tag, as in the paper, or after it.
            is_in_class = tag.name != "ObjClassName" and [each.name for each in open_tags[2:3]] == ["ObjClassName"]
            close_down_to(3 if is_in_class else 2)
            sections[-1].values.append(Value(tag.name, tag.text, tag.place))
        open_tags.append(tag)
    return sections


def _is_closing(tag: _Tag, following: _Tag | None) -> bool:
    """Whether the repeat of an open tag is its end, and not the start of another."""
    if following is None:
        return True
    if tag.name in SECTIONS:
        return following.name in (ROOT, *SECTIONS) and not (following.closes and following.name == tag.name)
    return not tag.text and not (following.closes and following.name == tag.name)


def _tags(text: str, source: str) -> list[_Tag]:
    tags: list[_Tag] = []
    misprints: set[str] = set()
    position, line = 0, 1
    while position < len(text):
        place, token = Place(source, line), _TOKEN.match(text, position)
        if token is None:
            raise place.error('this "<" begins no tag. In a value, write it as &lt;.')
        position, line = token.end(), line + token[0].count("\n")
        if token["tag"]:
            name = _known_name(token["tag"], place, misprints)
            if token["rest"].strip() and name != ROOT:
                raise place.error(f"<{name}> takes no XML attributes. Write its value between the tags.")
            tags.append(_Tag(name, bool(token["closes"]), place))
            if token["empty"]:
                tags.append(_Tag(name, True, place))
        elif token["text"] and token["text"].strip():
            if not tags:
                raise place.error(f"an RDD begins with <{ROOT}>. Is it the right file?")
            tags[-1].text = (tags[-1].text + _unescape(token["text"], place)).strip()
    return tags


def _known_name(written: str, place: Place, misprints: set[str]) -> str:
    name = _KNOWN.get(written.lower())
    if name is None:
        known = [name for name in _KNOWN.values() if name not in _MISPRINTS]
        raise place.error(f"<{written}> is not a tag of an RDD. {suggest(written, known)}")
    if name in _MISPRINTS and name not in misprints:
        misprints.add(name)
        place.warn(f"<{written}> is read as <{_MISPRINTS[name]}>, here and below.")
    return _MISPRINTS.get(name, name)


def _unescape(text: str, place: Place) -> str:
    try:
        return etree.fromstring(f"<v>{text}</v>".encode(errors="replace"), safe_parser()).text or ""
    except etree.XMLSyntaxError:
        raise place.error('this value is not XML text. Write "&" as &amp;, and leave out control characters.') from None
