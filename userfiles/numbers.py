"""Numbers with a decimal point or a decimal comma."""

import re

_NUMBER = re.compile(r"[-+]?(?:[0-9]{1,30}[.,]?[0-9]{0,40}|[.,][0-9]{1,40})(?:[eE][-+]?[0-9]{1,3})?")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")


def is_decimal(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def read_decimal(text: str, mark: str = ".") -> float:
    """`mark` is the usual decimal mark. The other is read as one too, unless it could be grouping thousands."""
    if not is_decimal(text):
        raise ValueError(f"Write a number, as in 12{mark}5.")
    if (grouped := _GROUPED.fullmatch(text)) and grouped[1] != mark:
        raise ValueError(
            f"Write {text.replace(grouped[1], mark)} or {text.replace(grouped[1], '')}, whichever is meant."
        )
    return float(text.replace(",", "."))
