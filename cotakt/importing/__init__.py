"""Project plans from other tools, as scenarios."""

from pathlib import Path

from cotakt.importing.plans import ProjectPlan
from userfiles.errors import Place
from userfiles.sheets import is_workbook, text_sheets, workbook_sheets
from userfiles.tables import Settings
from userfiles.text import decode_text, read_bytes


def read_plan(path: Path, settings: Settings, unit: str | None) -> ProjectPlan:
    """The content says which format it is, whatever the file's name."""
    from cotakt.importing import msproject, psplib, task_tables

    place = Place(str(path))
    if path.suffix.lower() == ".mpp":
        raise place.error("this is MS Project's own format. There, choose Save As and XML, and import that.")
    data = read_bytes(path)
    if is_workbook(data):
        return task_tables.read(workbook_sheets(data, place), place, settings, unit)
    text = decode_text(data, str(path), settings.encoding, settings.encoding_remedy)
    if text.lstrip().startswith("<"):
        return msproject.read(text, str(path))
    if "precedence relations" in text.lower() or path.suffix.lower() in (".sm", ".mm"):
        return psplib.read(text, str(path), unit or "day")
    return task_tables.read(text_sheets(text, place), place, settings, unit)
