"""Cells that stay text in a spreadsheet."""

import re

RISKY_STARTS = ("=", "+", "-", "@", "\t", "\r")
_RISKY = frozenset(RISKY_STARTS)
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?(e[-+]?[0-9]+)?")


def as_text(cell: str) -> str:
    """Keep a spreadsheet from taking a user's text for a formula."""
    is_risky = cell.startswith(RISKY_STARTS) and not _NEGATIVE_NUMBER.fullmatch(cell)
    return "'" + cell if is_risky else cell


def all_as_text(cells: list[str]) -> list[str]:
    return [as_text(cell) if cell[:1] in _RISKY else cell for cell in cells]


def from_text(cell: str) -> str:
    """What `as_text` was given."""
    return cell[1:] if cell[:1] == "'" and as_text(cell[1:]) == cell else cell


def as_cell(text: str) -> str:
    """As the `csv` module writes it, at a fraction of its cost for each letter."""
    if "," in text or '"' in text or "\n" in text or "\r" in text:
        return '"' + text.replace('"', '""') + '"'
    return text


def from_cell(cell: str) -> str:
    """What `as_cell` was given."""
    return cell[1:-1].replace('""', '"') if cell[:1] == '"' else cell
