"""Frames to requests, and answers to frames, in one simulator's dialect."""

import base64
import binascii
import codecs
import json
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from lxml import etree

from adapter.codes import InvalidFrameData, MalformedFrame, code_of
from adapter.framer import Refusal
from rti import errors
from rti.stamps import FOREVER, show, to_ticks
from userfiles.errors import listed, suggest
from userfiles.numbers import is_decimal, read_decimal
from userfiles.xml_files import safe_parser

TERMINATORS = {"newline": b"\n", "crlf": b"\r\n", "nul": b"\0", "none": b""}

_PARSER = safe_parser()
_ALIASES = {"attributename": "attribname", "attributevalue": "attribvalue"}
_VALUES = ("attribvalue", "paramvalue")
# Printable ASCII, less "&", "<" and "]": text that XML and every encoding leave as it is.
_PLAIN_FIELD = re.compile(r"<([a-z]+)>([ -%'-;=-\\^-~]*)</\1>")
_PLAIN_FRAME = re.compile(
    rf"<ctrlcommand>[A-Za-z]+</ctrlcommand><commanddata>(?:{_PLAIN_FIELD.pattern})*</commanddata>"
)
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
# Line breaks are escaped too, so that a frame is always one line.
_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\n": "&#10;", "\r": "&#13;"})


@dataclass(frozen=True)
class Dialect:
    encoding: str = "utf-8"
    terminator: str = "newline"
    decimal_comma: bool = False

    @staticmethod
    def encoding_named(name: str) -> str:
        """Python's name for an encoding that frames can be in. Raises ValueError for any other."""
        try:
            known = codecs.lookup(name).name
        except LookupError:
            known = ""
        # What Windows programs call Shift-JIS has more characters than the standard.
        known = {"shift_jis": "cp932", "utf-8-sig": "utf-8"}.get(known, known)
        if not re.fullmatch(r"utf-8|ascii|cp(125\d|874|932|936|949|950)|gbk|euc_jp|iso8859-\d+", known):
            raise ValueError(
                f'frames cannot be in "{name}". Name utf-8, shift_jis or a Windows code page such as cp1252.'
            )
        return known

    def time_text(self, ticks: int) -> str:
        return "INF" if ticks >= FOREVER else self._with_mark(show(ticks))

    def ticks(self, tag: str, text: str) -> int:
        if text.isascii() and text.isdecimal() and len(text) < 10:
            return to_ticks(int(text))
        refusal = errors.InvalidLookahead if tag == "Lookahead" else errors.InvalidLogicalTime
        if text.lower().lstrip("+") in ("inf", "infinity") and tag != "Lookahead":
            return FOREVER
        try:
            return to_ticks(self.number(tag, text))
        except (ValueError, InvalidFrameData) as error:
            raise refusal(str(error) if isinstance(error, InvalidFrameData) else f"<{tag}>: {error}.") from None

    def number(self, tag: str, text: str) -> float:
        if "," in text and is_decimal(text) and not self.decimal_comma:
            raise InvalidFrameData(
                f'<{tag}> holds "{text}", with a comma. Write a decimal point, or start the adapter with '
                '--decimal-comma ("decimal_comma: true" in a scenario).'
            )
        try:
            number = read_decimal(text, "," if self.decimal_comma else ".")
        except ValueError as error:
            raise InvalidFrameData(f'<{tag}> holds "{text[:60]}". {error}') from None
        if not math.isfinite(number):
            raise InvalidFrameData(f'<{tag}> holds "{text}", which is too large.')
        return number

    def value_element(self, tag: str, value: Any) -> str:
        """Text goes as it is, numbers as numerals, and lists and dicts as JSON. What XML cannot hold goes as base64."""
        if isinstance(value, bytes):
            value = value.decode(errors="surrogateescape")
        elif isinstance(value, float):
            value = self._with_mark(repr(value))
        elif not isinstance(value, str):
            value = "" if value is None else json.dumps(_for_json(value), ensure_ascii=False)
        if _NOT_XML.search(value):
            return (
                f'<{tag} encoding="base64">{base64.b64encode(value.encode(errors="surrogateescape")).decode()}</{tag}>'
            )
        return element(tag, value)

    def answer(self, command: str, data: str | None = None) -> bytes:
        return self._frame(command, "" if data is None else f"<CommandData>{data}</CommandData>", 0)

    def refusal(self, command: str, error: errors.RtiError) -> bytes:
        # Frames have no such argument, so the remedy is put in their terms.
        message = str(error).replace("with available=True (TARA, NERA)", "with TaraGrant or NeraGrant")
        return self._frame(
            command, element("Error", type(error).__name__) + element("Message", message), code_of(error)
        )

    def _frame(self, command: str, middle: str, code: int) -> bytes:
        text = f"{element('CtrlCommand', command)}{middle}<ReturnCode>{code}</ReturnCode>"
        if not text.isascii() and self.encoding != "utf-8":
            # A code page may map a character to one that only looks like it.
            text = "".join(char if self._survives(char) else f"&#{ord(char)};" for char in text)
        return text.encode(self.encoding) + TERMINATORS[self.terminator]

    def _survives(self, char: str) -> bool:
        return char.encode(self.encoding, "ignore").decode(self.encoding, "ignore") == char

    def _with_mark(self, numeral: str) -> str:
        return numeral.replace(".", ",") if self.decimal_comma else numeral


def element(tag: str, text: object) -> str:
    text = str(text)
    if not (text.isascii() and text.isalnum()):
        text = _NOT_XML.sub("?", text).translate(_ESCAPES)
    return f"<{tag}>{text}</{tag}>"


def _for_json(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _for_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_for_json(item) for item in value]
    return base64.b64encode(value).decode() if isinstance(value, bytes) else value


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
