"""JSON and CSV files, as a result's folder has them."""

import csv
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from userfiles.file_names import file_name
from userfiles.formulas import as_text, from_text
from userfiles.writing import replacing

SUMMARY, REPORT = "summary.json", "report.html"
Rows = Iterator[dict[str, Any]]


def write_json(path: Path, document: dict[str, Any], indent: int | None = None) -> None:
    with replacing(path) as draft:
        draft.write_text(json.dumps(document, indent=indent) + "\n", encoding="utf-8")


def table_file(name: str) -> str:
    """Windows takes "aux.csv" for a device. Elsewhere, programs look for a table under its own name."""
    is_device = sys.platform == "win32" and file_name(name).startswith("_")
    return f"{'_' * is_device}{name}.csv"


def read_rows(folder: Path | None, name: str) -> Rows:
    """None, if there is no such file."""
    paths = [folder / f"_{name}.csv", folder / table_file(name)] if folder else []
    if path := next(filter(Path.is_file, paths), None):
        with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
            lines = csv.reader(file)
            headings = [from_text(cell) for cell in next(lines, [])]
            for cells in lines:
                yield dict(zip(headings, map(from_text, cells) if "'" in "".join(cells) else cells, strict=False))


def write_csv(rows: Rows, path: Path) -> None:
    with replacing(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        for number, row in enumerate(rows):
            for cells in (row, row.values())[bool(number) :]:
                writer.writerow(as_text(cell) if isinstance(cell, str) else cell for cell in cells)
