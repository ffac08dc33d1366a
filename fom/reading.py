"""FOM files to object models."""

from collections.abc import Iterable
from pathlib import Path

from fom.fed import parse_fed
from fom.model import FomError, ObjectModel
from userfiles.errors import Place
from userfiles.text import read_text

MAX_FOM_BYTES = 8 * 2**20


def read_fom(path: Path) -> ObjectModel:
    """Read a FED or XML file. The content says which it is, whatever the name."""
    text = read_text(path, MAX_FOM_BYTES)
    if not text.strip():
        raise Place(str(path)).error("the file is empty. Is it the right one?")
    if not text.lstrip().startswith("<"):
        return parse_fed(text, str(path))
    # Imported here, so that a federate with a FED file never loads lxml.
    from fom.omt import parse_omt
    from userfiles.xml_files import parse_xml

    return parse_omt(parse_xml(text, str(path)), str(path))


def read_modules(paths: Iterable[Path]) -> ObjectModel:
    """Merge several files into one model. A conflict is explained, with both files' names."""
    modules = {path: read_fom(path) for path in paths}
    merged = ObjectModel(name=next((module.name for module in modules.values()), ""))
    for path, module in modules.items():
        try:
            merged.merge(module.entries())
        except FomError as error:
            other = next((other for other in modules if _conflict(modules[other], module)), path)
            raise Place(str(path)).error(f'this module contradicts "{other}". {error}') from None
    return merged


def _conflict(one: ObjectModel, other: ObjectModel) -> bool:
    try:
        ObjectModel([*one.entries(), *other.entries()])
    except FomError:
        return True
    return False
