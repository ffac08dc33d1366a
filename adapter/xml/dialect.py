"""One simulator's dialect: how it writes numbers and text, and the frames that it is answered with."""

import base64
import codecs
import json
import math
import re
from dataclasses import dataclass
from typing import Any

from adapter.xml.codes import InvalidFrameData, code_of
from rti.protocol import errors
from rti.protocol.stamps import FOREVER, show, to_ticks
from userfiles.numbers import is_decimal, read_decimal

TERMINATORS = {"newline": b"\n", "crlf": b"\r\n", "nul": b"\0", "none": b""}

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
