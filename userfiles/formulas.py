"""Cells of a CSV file that stay text in a spreadsheet."""

import re

RISKY_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?(e[-+]?[0-9]+)?")


def as_text(cell: str) -> str:
    """Keep a spreadsheet from taking a user's text for a formula."""
    is_risky = cell.startswith(RISKY_STARTS) and not _NEGATIVE_NUMBER.fullmatch(cell)
    return "'" + cell if is_risky else cell


def from_text(cell: str) -> str:
    """What `as_text` was given."""
    return cell[1:] if cell[:1] == "'" and as_text(cell[1:]) == cell else cell


def as_cell(text: str) -> str:
    """As the `csv` module writes it, at a fraction of its cost for each letter."""
    if "," in text or '"' in text or "\n" in text or "\r" in text:
        return '"' + text.replace('"', '""') + '"'
    return text


def as_text_cells(texts: list[str]) -> list[str]:
    """`as_text` and then `as_cell` of each. Most columns need neither, which is found out for all at once."""
    joined = "\0" + "\0".join(texts)
    if any("\0" + start in joined for start in RISKY_STARTS if start in joined):
        texts = list(map(as_text, texts))
    return texts if as_cell(joined) is joined else list(map(as_cell, texts))


def from_cell(cell: str) -> str:
    """What `as_cell` was given."""
    return cell[1:-1].replace('""', '"') if cell[:1] == '"' else cell
