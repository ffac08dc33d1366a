"""Project plans from other tools, as scenarios."""

import re
from pathlib import Path

from cotakt.importing import msproject, other_formats, patterson, psplib, tables
from cotakt.importing.plans import ProjectPlan
from cotakt.importing.tables.indents import text_lines, workbook_lines
from federates.kit.sums import add_up
from userfiles.errors import InputError, Place
from userfiles.sheets import is_workbook, text_sheets, workbook_sheets
from userfiles.tables import Settings
from userfiles.text import decode_text, read_bytes
from userfiles.xml_files import parse_xml


def read_plan(
    path: Path, settings: Settings, unit: str | None, *, is_day_first: bool | None = None, keeps_levelling: bool = True
) -> ProjectPlan:
    """The content says which format it is, whatever the file's name."""
    place, data, suffix = Place(str(path)), read_bytes(path), path.suffix.lower()
    other_formats.refuse_by_bytes(path, data)
    if is_workbook(data):
        return tables.read(workbook_sheets(data, place), workbook_lines(data), place, settings, unit, is_day_first)
    text = decode_text(data, str(path), settings.encoding, settings.encoding_remedy)
    if not text.strip():
        raise place.error("the file is empty. Is it the right one?")
    if text.lstrip().startswith("<"):
        root = parse_xml(text, str(path))
        other_formats.refuse_by_root(root, place)
        return msproject.read(root, str(path), keeps_levelling)
    if suffix in (".sm", ".mm") or re.search(r"(?im)^[ \t]*precedence\s*relations:?[ \t]*$", text):
        return psplib.read(text, str(path), unit or "day")
    if suffix == ".rcp":
        return patterson.read(text, str(path), unit or "day")
    try:
        if _is_numbers(text):
            return patterson.read(text, str(path), unit or "day")
        return tables.read(text_sheets(text, place), text_lines(text), place, settings, unit, is_day_first)
    except InputError:
        other_formats.refuse_by_name(path)
        if _is_numbers(text):
            raise other_formats.refusal(other_formats.SHOP, place) from None
        raise


def _is_numbers(text: str) -> bool:
    """Whether it is lines of bare numbers. Some benchmarks have words between them, but a table has headings on top."""
    lines = [line for line in text[:20_000].split("\n") if line.strip()]
    bare = [line for line in lines if re.fullmatch(r"[-\d.\s]+", line)]
    is_spaced = add_up(len(line.split()) > 1 and "\t" not in line for line in bare) > len(lines) / 2
    return len(lines) > 1 and (len(bare) == len(lines) or is_spaced)
