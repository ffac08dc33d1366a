"""Numbers with a decimal point or a decimal comma, and with what spreadsheets put round them."""

import re
import unicodedata
from collections.abc import Callable, Iterable

_NUMBER = re.compile(r"[-+]?(?:[0-9]{1,30}[.,]?[0-9]{0,40}|[.,][0-9]{1,40})(?:[eE][-+]?[0-9]{1,3})?")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED_BEYOND_DOUBT = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\1[0-9]{3}){0,8}(?:(?!\1)[.,][0-9]+)?")
_CURRENCY = r"(?:[$€£¥₹円]|EUR|USD|GBP|JPY|CHF)"
_DRESSED = re.compile(rf"'?([-+]?)\s?{_CURRENCY}?\s*(.{{1,80}}?)\s*(?:{_CURRENCY}|(%))?")
_NEGATIVE = re.compile(r"\(([0-9][0-9.,' ]*)\)|([0-9][0-9.,' ]*)-")
_PLAINER = str.maketrans("\u2212\u2019", "-'")
_OTHER_MARK = {".": ",", ",": "."}


class Ambiguous(ValueError):
    """As in 1,250. Its text is the rest of a sentence about the number."""


def is_decimal(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def read_decimal(text: str, mark: str = ".") -> float:
    """`mark` is the usual decimal mark. The other is read as one too, unless it could be grouping thousands."""
    try:
        return _read(plain_digits(text), lambda sign: sign == mark or None)
    except Ambiguous:
        sign = _OTHER_MARK[mark]
        raise ValueError(f"Write {text.replace(sign, mark)} or {text.replace(sign, '')}, whichever is meant.") from None
    except ValueError:
        raise ValueError(f"Write a number, as in 12{mark}5.") from None


def read_cell(text: str, is_decimal_mark: Callable[[str, bool], bool | None]) -> float:
    """A currency is passed over, and 5 % is 0.05.

    Where a point or comma is in doubt, the function is given it, and whether the number is money.
    """
    if text.isascii() and text.isdecimal() and len(text) < 30:
        return float(text)
    bare, is_percent = _undressed(text)
    is_money = bool(re.search(_CURRENCY, plain_digits(text[:100])))
    return _read(bare, lambda sign: is_decimal_mark(sign, is_money)) / (100 if is_percent else 1)


def with_leading_minus(text: str) -> str:
    """Accounts write -3 as (3), and some ERP systems as 3-."""
    if text[-1:] in ")-" and (parts := _NEGATIVE.fullmatch(text)):
        return f"-{parts[1] or parts[2]}"
    return text


def mark_shown(cells: Iterable[object]) -> str | None:
    """The decimal mark of a column, if some of its numbers show one beyond doubt, and none the other."""
    marks: set[str] = set()
    for text in (_undressed(cell)[0] for cell in cells if isinstance(cell, str) and not cell.isdecimal()):
        if _GROUPED.fullmatch(text):
            continue
        if not is_decimal(text) and (grouped := _GROUPED_BEYOND_DOUBT.fullmatch(text)):
            marks.update(_OTHER_MARK.get(grouped[1], re.findall("[.,]", text)))
        elif is_decimal(text):
            marks.update(re.findall("[.,]", text))
    return marks.pop() if len(marks) == 1 else None


def plain_digits(text: str) -> str:
    """Wide digits and typographic signs as plain ones. A footnote's mark or a power stays, and is then no number."""
    if text.isascii() or any(unicodedata.category(char) == "No" for char in text):
        return text
    return unicodedata.normalize("NFKC", text).translate(_PLAINER)


def _undressed(text: str) -> tuple[str, bool]:
    parts = _DRESSED.fullmatch(plain_digits(text[:100]))
    return (parts[1] + parts[2], bool(parts[3])) if parts else ("", False)


def _read(text: str, is_decimal_mark: Callable[[str], bool | None]) -> float:
    if not is_decimal(text):
        if grouped := _GROUPED_BEYOND_DOUBT.fullmatch(text):
            return float(text.replace(grouped[1], "").replace(",", "."))
        raise ValueError(text)
    if grouped := _GROUPED.fullmatch(text):
        small, large = text.replace(",", "."), text.replace(grouped[1], "")
        if (is_small := is_decimal_mark(grouped[1])) is None:
            raise Ambiguous(f"could be {float(small):g} or {large}.")
        return float(small if is_small else large)
    return float(text.replace(",", "."))
