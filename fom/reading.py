"""FOM files to object models."""

from pathlib import Path

from fom.fed import parse_fed
from fom.model import ObjectModel
from userfiles.text import read_text


def read_fom(path: Path) -> ObjectModel:
    return parse_fed(read_text(path), str(path))
