"""JSON and CSV files, as a result's folder has them."""

import csv
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from userfiles.formulas import as_text, from_text

SUMMARY, REPORT = "summary.json", "report.html"
Rows = Iterator[dict[str, Any]]


def write_json(path: Path, document: dict[str, Any], indent: int | None = None) -> None:
    """A reader finds the old file or the new one, and never a part."""
    draft = path.with_name(f"{path.name}.new")
    draft.write_text(json.dumps(document, indent=indent) + "\n", encoding="utf-8")
    draft.replace(path)


def read_rows(folder: Path | None, name: str) -> Rows:
    """None, if there is no such file."""
    if folder and (folder / f"{name}.csv").is_file():
        with (folder / f"{name}.csv").open(encoding="utf-8-sig", errors="replace", newline="") as file:
            lines = csv.reader(file)
            headings = [from_text(cell) for cell in next(lines, [])]
            for cells in lines:
                yield dict(zip(headings, map(from_text, cells) if "'" in "".join(cells) else cells, strict=False))


def write_csv(rows: Rows, path: Path) -> None:
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        for number, row in enumerate(rows):
            for cells in (row, row.values())[bool(number) :]:
                writer.writerow(as_text(cell) if isinstance(cell, str) else cell for cell in cells)
