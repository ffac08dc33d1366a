"""What a table's cell may hold besides text, a number or a date."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Any

NO_RESULT = "\0formula"
"""Stands for a formula that was never calculated."""

_SPACES = str.maketrans("\xa0\u202f", "  ", "\u200b\ufeff")
_ERROR = re.compile(r"#(N/A|NV|NAME\?|DIV/0!|(REF|VALUE|NUM|NULL|SPILL|CALC|ERROR|BEZUG|WERT|ZAHL)!|#{3,})|Err:5\d\d")


@dataclass(frozen=True)
class Merged:
    """Stands in the lower rows of cells that are merged."""

    value: Any

    def __str__(self) -> str:
        return str(self.value)


def tidy(cell: str) -> str:
    """Names that look alike are alike: a Mac writes accents apart, and a web page has no-break spaces."""
    return cell.strip() if cell.isascii() else unicodedata.normalize("NFC", cell).translate(_SPACES).strip()


def is_error(text: str) -> bool:
    """Whether it is what a spreadsheet shows for a formula that has failed."""
    return bool(_ERROR.fullmatch(text))
