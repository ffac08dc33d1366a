"""Cuts a stream of bytes into frames, with no I/O. Where the stream was split makes no difference.

It works on bytes, as the characters that matter to it are never part of another character in UTF-8, the
Windows code pages or Shift-JIS. A frame comes out as well-formed as it went in, but with its tags in lower
case and its CommandData closed.

After a fault the framer gives one Refusal, and then passes over everything up to the end of that frame or
the start of the next.
"""

import re
from typing import NamedTuple

from adapter.xml.codes import FrameTooLarge, MalformedFrame
from rti.protocol.errors import RtiError

MAX_FRAME_BYTES = 2**20
MAX_DEPTH = 32
_MAX_TAG_BYTES = 1024

_COMMAND, _DATA = b"ctrlcommand", b"commanddata"
_MARK = b"\xef\xbb\xbf"
_FILLER = re.compile(rb"(?:[\s\0]|\xef\xbb\xbf)*")
_TEXT = re.compile(rb"[^<\0]+")
_TAG = re.compile(rb"<(/?)([A-Za-z_][\w.:-]*)([^<>\0]*?)(/?)>")
_PLAIN_FRAME = re.compile(
    rb"<ctrlcommand>\w+</ctrlcommand><commanddata>"
    rb"(?:<(?!ctrlcommand>|commanddata>)([a-z]{1,40})>[^<\0\r]*</\1>)*</commanddata>",
    re.IGNORECASE,
)
_PLAIN_TAG = re.compile(rb"(<[^>]*>)")
_LONGEST_PLAIN_FRAME = 4096
_TAG_END = re.compile(rb"[<>\0]")
_BOUNDARY = re.compile(rb"(?=<ctrlcommand[\s>])|</commanddata\s{0,20}>|<commanddata\s{0,20}/>", re.IGNORECASE)
_LONGEST_BOUNDARY = 40
_CDATA = b"<![CDATA["
_SECTIONS = {b"<!--": re.compile(rb"(-->)|\0"), b"<?": re.compile(rb"(\?>)|\0")}
# A "<!--" that strays into a value must not swallow the frames that follow.
_INNER_SECTIONS = {b"<!--": re.compile(rb"(-->)|\0|</commanddata", re.IGNORECASE), _CDATA: re.compile(rb"(\]\]>)|\0")}
_DOCTYPE = b"<!DOCTYPE"


class Refusal(NamedTuple):
    command: str
    """As much of the command's name as was seen."""
    error: RtiError


class Framer:
    def __init__(self) -> None:
        self._data = bytearray()
        self._position = 0
        self._searched = 0
        """How far an unfinished comment or CDATA section has been searched for its end."""
        self._is_skipping = False
        self._has_doctype = False
        self._pieces: list[bytes] = []
        self._size = self._depth = 0
        self._is_in_data = False
        self._found: list[bytes | Refusal] = []

    def feed(self, data: bytes) -> list[bytes | Refusal]:
        self._data += data
        while self._position < len(self._data) and (self._skip() if self._is_skipping else self._read()):
            pass
        del self._data[: self._position]
        self._position = 0
        found, self._found = self._found, []
        return found

    def _skip(self) -> bool:
        boundary = _BOUNDARY.search(self._data, self._position)
        self._position = boundary.end() if boundary else max(self._position, len(self._data) - _LONGEST_BOUNDARY)
        self._is_skipping = boundary is None
        return not self._is_skipping

    def _read(self) -> bool:
        """Take one token. False if it is not all there yet."""
        data, start = self._data, self._position
        if not self._pieces:
            filler = _FILLER.match(data, start)
            assert filler
            start = self._position = filler.end()
            if _MARK.startswith(data[start : start + 3]):
                return False
            if not self._has_doctype and (plain := _PLAIN_FRAME.match(data, start, start + _LONGEST_PLAIN_FRAME)):
                return self._read_plain(plain)
        if data[start] != ord("<"):
            text = _TEXT.match(data, start)
            if not self._pieces:
                return self._refuse(MalformedFrame("A frame begins with <CtrlCommand>, and this does not."))
            if text is None:
                return self._refuse(MalformedFrame("The frame ends, at a NUL, before its </CommandData>."))
            # An XML parser would turn a bare carriage return into a line feed.
            return self._add(bytes(text[0]).replace(b"\r", b"&#13;"), text.end())
        if tag := _TAG.match(data, start, start + _MAX_TAG_BYTES):
            return self._read_tag(tag)
        head = bytes(data[start : start + len(_DOCTYPE)])
        for opening, ending in (_INNER_SECTIONS if self._pieces else _SECTIONS).items():
            if head.startswith(opening):
                return self._read_section(opening, ending)
        if head == _DOCTYPE and not self._pieces:
            self._has_doctype = self._is_skipping = True
            return True
        if len(data) - start < _MAX_TAG_BYTES and not _TAG_END.search(data, start + 1):
            return False
        return self._refuse(MalformedFrame('A "<" begins no tag. In a value, write it as &lt;.'))

    def _read_plain(self, frame: re.Match[bytes]) -> bool:
        """Most frames come whole and hold only simple elements. They need not be taken token by token."""
        pieces = _PLAIN_TAG.split(frame[0])
        pieces[1::2] = map(bytes.lower, pieces[1::2])
        self._found.append(b"".join(pieces))
        self._position = frame.end()
        return True

    def _read_tag(self, tag: re.Match[bytes]) -> bool:
        closes, name, rest, empty = tag[1], bytes(tag[2]).lower(), tag[3], tag[4]
        if name == _COMMAND and not closes:
            if self._pieces:
                self._refuse(MalformedFrame("The next frame began before this one's </CommandData>."), skip=False)
        elif not self._pieces:
            return self._refuse(MalformedFrame(f"A frame begins with <CtrlCommand>, not <{tag[2].decode()}>."))
        if name == _DATA and (closes or empty or self._is_in_data):
            ending = b"<commanddata/>" if empty and not self._is_in_data else b"</commanddata>"
            return self._end_frame(ending, tag.end())
        self._is_in_data |= name == _DATA
        self._depth += -1 if closes else 0 if empty else 1
        if self._depth > MAX_DEPTH:
            return self._refuse(FrameTooLarge(f"The frame is nested more than {MAX_DEPTH} deep. Flatten it."))
        return self._add(b"<%s%s%s%s>" % (closes, name, rest, empty), tag.end())

    def _read_section(self, opening: bytes, ending: re.Pattern[bytes]) -> bool:
        data, start = self._data, self._position
        end = ending.search(
            data, start + max(len(opening), self._searched - _LONGEST_BOUNDARY), start + MAX_FRAME_BYTES + 1
        )
        if end is None:
            self._searched = len(data) - start
            return self._searched > MAX_FRAME_BYTES and self._refuse_size()
        self._searched = 0
        is_text = opening == _CDATA
        if end[1] is None:
            return self._refuse(MalformedFrame(f'"{opening.decode()}" is not closed. In a value, write "<" as &lt;.'))
        if not self._pieces:
            self._position = end.end()
            return True
        kept = bytes(data[start : end.end()]).replace(b"\r", b"]]>&#13;<![CDATA[") if is_text else b""
        return self._add(kept, end.end())

    def _add(self, piece: bytes, end: int) -> bool:
        self._size += end - self._position
        if self._size > MAX_FRAME_BYTES:
            return self._refuse_size()
        self._pieces.append(piece)
        self._position = end
        return True

    def _end_frame(self, ending: bytes, end: int) -> bool:
        self._size += end - self._position
        self._position = end
        if self._size > MAX_FRAME_BYTES:
            return self._refuse_size(skip=False)
        if self._has_doctype:
            return self._refuse(MalformedFrame("A frame may not have a DOCTYPE. Leave it out."), skip=False)
        self._found.append(b"".join((*self._pieces, ending)))
        self._reset()
        return True

    def _refuse_size(self, skip: bool = True) -> bool:
        return self._refuse(FrameTooLarge("The frame is larger than 1 MiB. Send its content in several."), skip)

    def _refuse(self, error: RtiError, skip: bool = True) -> bool:
        named = re.match(
            rb"<ctrlcommand\s*>\s*(\w{1,40})\s*<", b"".join(self._pieces[:100])[:200].replace(b"&#13;", b"")
        )
        self._found.append(Refusal(named[1].decode() if named else "", error))
        self._reset()
        if skip:
            self._is_skipping = True
            # What was refused may itself look like the start of a frame.
            self._position += self._data[self._position : self._position + 12].lower() == b"<ctrlcommand"
        return True

    def _reset(self) -> None:
        self._pieces = []
        self._size = self._depth = self._searched = 0
        self._is_in_data = self._has_doctype = False
