"""Cells that stay text in a spreadsheet."""

import re

_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?(e[-+]?[0-9]+)?")


def as_text(cell: str) -> str:
    """Keep a spreadsheet from taking a user's text for a formula."""
    is_risky = cell.startswith(("=", "+", "-", "@", "\t", "\r")) and not _NEGATIVE_NUMBER.fullmatch(cell)
    return "'" + cell if is_risky else cell


def from_text(cell: str) -> str:
    """What `as_text` was given."""
    return cell[1:] if cell[:1] == "'" and as_text(cell[1:]) == cell else cell


def as_cell(text: str) -> str:
    """As the `csv` module writes it, at a fraction of its cost for each letter."""
    if "," in text or '"' in text or "\n" in text or "\r" in text:
        return '"' + text.replace('"', '""') + '"'
    return text
