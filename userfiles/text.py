"""Text files in the encodings that editors and Windows programs write."""

import codecs
import errno
import re
import unicodedata
from functools import partial
from itertools import islice
from pathlib import Path

from userfiles.errors import Place, suggest
from userfiles.writing import MORE_OPEN_FILES

MAX_FILE_BYTES = 64 * 2**20
_PIECE = 2**16
_REMEDIES = {
    errno.EACCES: "Close it where it is open, as in Excel, or check who may read it.",
    errno.EMFILE: f"{MORE_OPEN_FILES}.",
}

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARATION = re.compile(rb"^\s*+(?:#|;|<\?xml|<!--)[^\n]*?coding\s*[:=]\s*[\"']?([\w.-]+)", re.MULTILINE)
_NAME_IT_IN_A_COMMENT = 'name its encoding in a comment on the first line, as in "encoding: cp1250"'
_NOT_FOR_FILES = ("unicode-escape", "raw-unicode-escape", "punycode", "idna", "utf-7", "undefined")
_NOT_TEXT = "this is not a text file. Save it as plain text."
_FENCE = re.compile(r"\A(\s*+)```[\w-]*[ \t]*$(.*)^```\s*\Z", re.DOTALL | re.MULTILINE)
_NON_LATIN_WORD = re.compile(rb"[\xa1-\xff]{4,}")
_HALF_WIDTH_KANA = re.compile("[\uff61-\uff9f]")
_JAPANESE_WORD = re.compile("[\u3040-\u30ff]|[\u4e00-\u9fff]{2}")
_KANJI_INSIDE_LATIN_WORD = re.compile("[a-z][\u4e00-\u9fff]+[a-z]")


def read_text(
    path: Path, limit: int = MAX_FILE_BYTES, encoding: str | None = None, remedy: str = _NAME_IT_IN_A_COMMENT
) -> str:
    """The text of a file, with newlines for line ends and accents in their composed form.

    `encoding` is the user's word for a file that is not Unicode, and `remedy` tells them how to give it.
    """
    return decode_text(read_bytes(path, limit), str(path), encoding, remedy)


def decode_text(data: bytes, source: str, encoding: str | None, remedy: str) -> str:
    """The same, of a file that has been read."""
    text = _decode(data, source, encoding, remedy)
    # DOS editors end a file with Ctrl-Z, and some copy tools pad it with NULs.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise Place(source).error(_NOT_TEXT)
    text = unicodedata.normalize("NFC", re.sub("\r{1,3}\n|\r", "\n", text))
    # Text that was copied from a Markdown page brings its fence along.
    return "".join(fenced.groups()) if (fenced := _FENCE.match(text)) else text


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    place = Place(str(path))
    try:
        if path.is_dir():
            raise place.error("this is a folder. Name a file inside it.")
        with path.open("rb") as file:
            # In pieces, as one read would set aside the whole limit for the smallest file.
            data = b"".join(islice(iter(partial(file.read, _PIECE), b""), limit // _PIECE + 1))
    except FileNotFoundError:
        alike = [
            other.name for other in path.parent.glob("*") if other.suffix == path.suffix or other.stem == path.stem
        ]
        hint = suggest(path.name, sorted(alike)) if alike else "Check the name and the folder."
        raise place.error(f"there is no such file. {hint}") from None
    except OSError as error:
        remedy = _REMEDIES.get(error.errno or 0, "Check its name, and the disk that holds it.")
        raise place.error(f"the file cannot be read: {error.strerror}. {remedy}") from None
    except ValueError:
        raise place.error("a file cannot have this name. Retype it.") from None
    if len(data) > limit:
        raise place.error(
            f"the file is larger than the {limit // 2**20} MiB allowed for its kind. Is it the right one?"
        )
    return data


def _decode(data: bytes, source: str, named: str | None, remedy: str) -> str:
    """Decode by what the bytes show, then by what the user or the file says, and only then by a guess."""
    if encoding := _marked_encoding(data):
        return _decode_as(data, encoding, source)
    try:
        # Editors convert a file to UTF-8 and leave its declaration, and other text is rarely valid UTF-8.
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        place = Place(source, data.count(b"\n", 0, error.start) + 1)
    if named:
        return _decode_as(data, named, source)
    declared = _DECLARATION.search(b"\n".join(data[:1000].split(b"\n")[:2]))
    if declared and declared[1].lower() not in (b"utf-8", b"utf8"):
        return _decode_as(data, declared[1].decode(), source)
    if b"\0" in data.rstrip(b"\0"):
        raise Place(source).error(_NOT_TEXT)
    encoding, name = _guess(data, place, remedy)
    text = _decode_as(data, encoding, source, f", or {remedy}")
    place.warn(f"the file is not UTF-8, and was read as {name}. If names look wrong, save it as UTF-8, or {remedy}.")
    return text


def _guess(data: bytes, place: Place, remedy: str) -> tuple[str, str]:
    """Japanese and Western European text can be told by their looks. Other code pages cannot be told apart."""
    if _looks_japanese(data):
        return "cp932", "Shift-JIS"
    if _is_mostly_utf8(data):
        raise place.error(f"this line is not UTF-8, though others are. Retype its accents and signs, or {remedy}.")
    if any(len(set(word)) > 2 for word in _NON_LATIN_WORD.findall(data, 0, 2**20)):
        raise place.error(f"the file is not UTF-8, and does not show its code page. Save it as UTF-8, or {remedy}.")
    return "cp1252", "Windows-1252"


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    return len(text) - len(text.encode("ascii", "ignore")) >= 2 * text.count("\ufffd")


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
    # Chinese, Korean and Russian bytes decode too, but largely as half-width kana.
    if 3 * len(_HALF_WIDTH_KANA.findall(text)) > len(text) - len(text.encode("ascii", "ignore")):
        return False
    return bool(_JAPANESE_WORD.search(text)) and not _KANJI_INSIDE_LATIN_WORD.search(text)


def _decode_as(data: bytes, encoding: str, source: str, remedy: str = "") -> str:
    try:
        name = codecs.lookup(encoding).name
        if name in _NOT_FOR_FILES:
            raise LookupError
        # What Windows programs call Shift-JIS has more characters than the standard.
        return data.decode("cp932" if name == "shift_jis" else name)
    except LookupError:
        raise Place(source, 1).error(
            f'"{encoding}" is not a known text encoding. Use a name such as cp1252 or shift_jis.'
        ) from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise Place(source, line).error(f"this is not {encoding} text. Save the file as UTF-8{remedy}.") from None
