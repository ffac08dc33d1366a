"""Text files in the encodings that editors and Windows programs write."""

import codecs
import re
import unicodedata
from pathlib import Path

from userfiles.errors import Place, suggest

MAX_FILE_BYTES = 64 * 2**20

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARATION = re.compile(rb"^\s*(?:#|;|<\?xml)[^\n]*?coding\s*[:=]\s*[\"']?([\w.-]+)", re.MULTILINE)
_JAPANESE_WORD = re.compile("[\u3040-\u30ff]|[\u4e00-\u9fff]{2}")
_KANJI_INSIDE_LATIN_WORD = re.compile("[a-z][\u4e00-\u9fff]+[a-z]")


def read_text(path: Path) -> str:
    """The text of a file, with newlines for line ends and accents in their composed form."""
    text = decode(read_bytes(path), str(path))
    # DOS editors end a file with Ctrl-Z, and some copy tools pad it with NULs.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise Place(str(path)).error("this is not a text file. Save it as plain text.")
    return unicodedata.normalize("NFC", re.sub("\r+\n|\r", "\n", text))


def read_bytes(path: Path) -> bytes:
    place = Place(str(path))
    if path.is_dir():
        raise place.error("this is a folder. Name a file inside it.")
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        alike = [other.name for other in path.parent.glob(f"*{path.suffix}")]
        hint = suggest(path.name, sorted(alike)) if alike else "Check the name and the folder."
        raise place.error(f"there is no such file. {hint}") from None
    except OSError as error:
        raise place.error(f"the file cannot be read: {error.strerror}.") from None
    if len(data) > MAX_FILE_BYTES:
        raise place.error(f"the file is larger than {MAX_FILE_BYTES // 2**20} MiB. Is it the right one?")
    return data


def decode(data: bytes, source: str) -> str:
    """Decode by what the bytes show, then by what the file declares, and only then by a guess."""
    if encoding := _marked_encoding(data):
        return _decode_as(data, encoding, source)
    try:
        # Editors convert a file to UTF-8 and leave its declaration, and other text is rarely valid UTF-8.
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        place = Place(source, data.count(b"\n", 0, error.start) + 1)
    declared = _DECLARATION.search(b"\n".join(data[:1000].split(b"\n")[:2]))
    if declared and declared[1].lower() not in (b"utf-8", b"utf8"):
        return _decode_as(data, declared[1].decode(), source)
    encoding, name = ("cp932", "Shift-JIS") if _looks_japanese(data) else ("cp1252", "Windows-1252")
    text = _decode_as(data, encoding, source)
    if "\0" not in text:
        place.warn(
            f"the file is not UTF-8, and was read as {name}. If names look wrong, save it as UTF-8, "
            'or name its encoding in a comment on the first line, as in "encoding: cp1250".'
        )
    return text


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    head = data[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _looks_japanese(data: bytes) -> bool:
    try:
        text = data.decode("cp932")
    except UnicodeDecodeError:
        return False
    return bool(_JAPANESE_WORD.search(text)) and not _KANJI_INSIDE_LATIN_WORD.search(text)


def _decode_as(data: bytes, encoding: str, source: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise Place(source, 1).error(
            f'"{encoding}" is not a known text encoding. Use a name such as cp1252 or shift_jis.'
        ) from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise Place(source, line).error(f"this is not {encoding} text. Save the file as UTF-8.") from None
