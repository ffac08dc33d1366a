"""A simulator's frames as requests."""

import base64
import binascii
import re
from collections.abc import Iterable
from typing import Any

from lxml import etree

from adapter.xml.codes import InvalidFrameData, MalformedFrame
from adapter.xml.dialect import Dialect
from adapter.xml.framer import Refusal
from rti.protocol import errors
from userfiles.errors import listed, suggest
from userfiles.xml_files import safe_parser

_PARSER = safe_parser()
_ALIASES = {"attributename": "attribname", "attributevalue": "attribvalue"}
_VALUES = ("attribvalue", "paramvalue")
# Printable ASCII, less "&", "<" and "]": text that XML and every encoding leave as it is.
_PLAIN_FIELD = re.compile(r"<([a-z]+)>([ -%'-;=-\\^-~]*)</\1>")
_PLAIN_FRAME = re.compile(
    rf"<ctrlcommand>[A-Za-z]+</ctrlcommand><commanddata>(?:{_PLAIN_FIELD.pattern})*</commanddata>"
)


class Request:
    """A frame's command, and the elements of its data in their order."""

    def __init__(self, command: str, fields: list[tuple[str, Any]], dialect: Dialect) -> None:
        self.command = command
        self.fields = fields
        """Each tag in lower case, with its text."""
        self.dialect = dialect

    def allow(self, tags: Iterable[str]) -> None:
        known = {tag.lower(): tag for tag in tags}
        for tag, _ in self.fields:
            if tag not in known:
                hint = suggest(tag, known.values()) if known else "It takes no data."
                raise InvalidFrameData(f"{self.command} has no <{tag}>. {hint}")

    def all(self, tag: str) -> list[str]:
        """The text of each such element that is not empty."""
        wanted = tag.lower()
        return [text for found, text in self.fields if found == wanted and text]

    def optional(self, tag: str) -> str | None:
        given = self.all(tag)
        if len(given) > 1:
            raise InvalidFrameData(f"{self.command} has <{tag}> {len(given)} times: {listed(given, 3):.200}. Give one.")
        return given[0] if given else None

    def one(self, tag: str) -> str:
        if (text := self.optional(tag)) is None:
            raise InvalidFrameData(f"{self.command} needs <{tag}>. Add it to the CommandData.")
        return text

    def ticks(self, tag: str) -> int:
        return self.dialect.ticks(tag, self.one(tag))

    def optional_ticks(self, tag: str) -> int | None:
        return self.ticks(tag) if self.all(tag) else None

    def pairs(self, name_tag: str, value_tag: str) -> dict[str, Any]:
        tags = [name_tag.lower(), value_tag.lower()]
        given = [field for field in self.fields if field[0] in tags]
        if [tag for tag, _ in given] != tags * (len(given) // 2):
            raise InvalidFrameData(f"In {self.command}, each <{name_tag}> must be followed by one <{value_tag}>.")
        pairs = {name: value for (_, name), (_, value) in zip(given[::2], given[1::2], strict=True)}
        if 2 * len(pairs) < len(given):
            raise InvalidFrameData(f"{self.command} has one <{name_tag}> twice. Send a frame for each event.")
        return pairs


def parse(frame: bytes, dialect: Dialect) -> Request | Refusal:
    """Read a frame as the framer gives it."""
    if frame.isascii() and _PLAIN_FRAME.fullmatch(text := frame.decode()):
        (_, command), *fields = _PLAIN_FIELD.findall(text, 0, text.rindex("<"))
        return Request(command, [_field(*field) for field in fields], dialect)
    return parse_any(frame, dialect)


def parse_any(frame: bytes, dialect: Dialect) -> Request | Refusal:
    """The XML parser's reading, which the short cut for plain frames must agree with."""
    named = re.match(rb"<ctrlcommand\s*>(?:\s|&#13;)*(\w{1,40})", frame)
    command = named[1].decode() if named else ""
    try:
        root = etree.fromstring(f"<frame>{frame.decode(dialect.encoding)}</frame>".encode(), _PARSER)
        if [child.tag for child in root] != ["ctrlcommand", "commanddata"] or len(root[0]) or _stray_text(root):
            raise MalformedFrame(
                "A frame is <CtrlCommand>NAME</CtrlCommand><CommandData>...</CommandData>, and no more."
            )
        return Request((root[0].text or "").strip(), _fields(root[1]), dialect)
    except UnicodeError:
        message = (
            f'The frame is not in {dialect.encoding}. Name its encoding with --encoding ("encoding" in a scenario).'
        )
        return Refusal(command, MalformedFrame(message))
    except etree.XMLSyntaxError as error:
        cause = re.sub(r",? line \d+(, column \d+)?", "", str(error.msg)).strip()
        return Refusal(
            command, MalformedFrame(f'The frame is not well-formed: {cause}. In a value, write "&" as &amp;.')
        )
    except errors.RtiError as error:
        return Refusal(command, error)


def _stray_text(parent: etree._Element) -> bool:
    return any((child.tail or "").strip() for child in parent)


def _fields(data: etree._Element) -> list[tuple[str, Any]]:
    if (data.text or "").strip() or any(map(_stray_text, data.iter())):
        raise InvalidFrameData("There is text between the elements of CommandData. Put each value in its element.")
    fields: list[tuple[str, Any]] = []
    # Flattened, since the paper puts a class's attributes now inside its element and now after it.
    for inner in data.iterdescendants():
        tag, text = _ALIASES.get(str(inner.tag), str(inner.tag)), inner.text or ""
        if len(inner) and tag != "objclassname":
            raise InvalidFrameData(f'<{tag}> holds another element. In a value, write "<" as &lt;.')
        if tag in _VALUES and inner.get("encoding") == "base64":
            try:
                fields.append((tag, base64.b64decode("".join(text.split()), validate=True)))
            except (binascii.Error, ValueError):
                raise InvalidFrameData(f"<{tag}> is marked as base64, and is not.") from None
        else:
            fields.append(_field(tag, text))
    return fields


def _field(tag: str, text: str) -> tuple[str, str]:
    tag = _ALIASES.get(tag, tag)
    return tag, text if tag in _VALUES else text.strip()
