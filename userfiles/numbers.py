"""Numbers with a decimal point or a decimal comma."""

import re
import unicodedata

_NUMBER = re.compile(r"[-+]?(?:[0-9]{1,30}[.,]?[0-9]{0,40}|[.,][0-9]{1,40})(?:[eE][-+]?[0-9]{1,3})?")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED_BEYOND_DOUBT = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\1[0-9]{3}){0,8}(?:(?!\1)[.,][0-9]+)?")


def is_decimal(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def read_decimal(text: str, mark: str = ".") -> float:
    """`mark` is the usual decimal mark. The other is read as one too, unless it could be grouping thousands."""
    text = unicodedata.normalize("NFKC", text)
    if not is_decimal(text) and (grouped := _GROUPED_BEYOND_DOUBT.fullmatch(text)):
        return float(text.replace(grouped[1], "").replace(",", "."))
    if not is_decimal(text):
        raise ValueError(f"Write a number, as in 12{mark}5.")
    if (grouped := _GROUPED.fullmatch(text)) and grouped[1] != mark:
        raise ValueError(
            f"Write {text.replace(grouped[1], mark)} or {text.replace(grouped[1], '')}, whichever is meant."
        )
    return float(text.replace(",", "."))
