"""Project plans from other tools, as scenarios."""

from pathlib import Path

from cotakt.importing.plans import ProjectPlan
from userfiles.errors import Place
from userfiles.sheets import is_workbook
from userfiles.tables import Settings
from userfiles.text import read_text


def read_plan(path: Path, settings: Settings, unit: str | None) -> ProjectPlan:
    """The content says which format it is, whatever the file's name."""
    from cotakt.importing import msproject, psplib, task_tables

    if path.suffix.lower() == ".mpp":
        raise Place(str(path)).error("this is MS Project's own format. There, choose Save As and XML, and import that.")
    text = "" if is_workbook(path) else read_text(path, encoding=settings.encoding, remedy=settings.encoding_remedy)
    if text.lstrip().startswith("<"):
        return msproject.read(text, str(path))
    if "precedence relations" in text.lower() or path.suffix.lower() in (".sm", ".mm"):
        return psplib.read(text, str(path), unit or "day")
    return task_tables.read(path, settings, unit)
