"""The bundled examples: one folder each, with a `scenario.yaml`."""

import re
import shutil
from pathlib import Path

from cotakt.installation import ROOT
from userfiles.errors import InputError, Place, suggest
from userfiles.writing import all_or_none, writing_to

SCENARIO_FILE = "scenario.yaml"
_SCHEMA_FILE = "scenario.schema.json"
SHIPPED = "cotakt:"
"""A path that begins so is that of a file that we ship."""
_SHIPPED_PATH = re.compile(SHIPPED + r"[\w./-]+")


def resolve(written: str, folder: Path) -> Path:
    """A path as a scenario in `folder` writes it."""
    if written.startswith(SHIPPED):
        written, folder = written.removeprefix(SHIPPED), ROOT
    # A scenario saved on Windows has backslashes.
    path = (folder / Path(written.replace("\\", "/")).expanduser()).resolve()
    # The wheel has the clients inside our package. A stored scenario may name them by their full path beside it.
    if path.is_relative_to(ROOT / "clients") and (ROOT / "cotakt" / "clients").is_dir():
        return ROOT / "cotakt" / path.relative_to(ROOT)
    return path


def bundled() -> dict[str, Path]:
    """Each example's scenario file, by name."""
    return {path.parent.name: path for path in sorted(Path(__file__).parent.glob(f"*/{SCENARIO_FILE}"))}


def locate(scenario: str | Path) -> Path:
    """The file for a scenario's path, its folder, or an example's name. The user's own comes first."""
    path = Path(scenario).expanduser()
    if (path / SCENARIO_FILE).is_file():
        return path / SCENARIO_FILE
    examples = bundled()
    if not path.is_file() and (example := examples.get(str(scenario).lower())):
        here = Path(SCENARIO_FILE)
        if here.is_file() and f"name: {example.parent.name}".encode() in here.read_bytes().splitlines():
            Place(str(scenario)).warn('this is the bundled example. For your copy in this folder, give "." instead.')
        return example
    if not path.exists() and not path.suffix and path.name == str(scenario):
        known = [*examples, *(file.name for file in Path().glob("*.y*ml"))]
        known += [file.parent.name for file in Path().glob(f"*/{SCENARIO_FILE}")]
        raise InputError(f'"{scenario}" is neither a file nor an example. {suggest(str(scenario), known)}')
    if path.suffix == ".py":
        raise Place(str(path)).error(
            f'this is Python, and not a scenario. A scenario names it, as in "model: {path.stem}:FUNCTION". '
            '"cotakt init own-model DIR" gives one to start from.'
        )
    return path


def copy_out(name: str, folder: Path, schema: str) -> list[Path]:
    """Copy an example's files into a folder, with the schema for editors, and overwrite nothing."""
    examples = bundled()
    if name.lower() not in examples:
        hint = "Name the example first, and then the folder." if str(folder) in examples else suggest(name, examples)
        raise InputError(f'There is no example "{name}". {hint}')
    sources = sorted(path for path in examples[name.lower()].parent.iterdir() if path.is_file())
    text = examples[name.lower()].read_text("utf-8")
    sources += [resolve(written, folder) for written in dict.fromkeys(_SHIPPED_PATH.findall(text))]
    copies = [*(folder / source.name for source in sources), folder / _SCHEMA_FILE]
    for copy in copies:
        if copy.exists():
            raise Place(str(copy)).error("this file exists, and would be lost. Choose another folder.")
    with all_or_none(copies), writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
        for source, copy in zip(sources, copies, strict=False):
            shutil.copyfile(source, copy)
        text = _SHIPPED_PATH.sub(lambda path: Path(path[0]).name, text)
        (folder / SCENARIO_FILE).write_text(f"# yaml-language-server: $schema={_SCHEMA_FILE}\n{text}", "utf-8")
        (folder / _SCHEMA_FILE).write_text(schema, "utf-8")
    return copies
