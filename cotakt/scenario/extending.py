"""`extends`: a scenario that is another one, with some entries replaced."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from cotakt import examples
from cotakt.scenario.catalogue import EXTERNAL, SECTIONS, ensemble
from cotakt.scenario.problems import Problems
from cotakt.scenario.spec import FORMAT, ScenarioSpec
from cotakt.scenario.table_files import move_tables
from federates.kit.distributions import KINDS
from federates.kit.spec import as_list, known_keys
from userfiles.errors import InputError, suggest
from userfiles.yaml_files import Document, Where, fold, read_yaml

_LINKS = ("buffers", "resources", "values")
_MERGED = ("params", "shifts", *_LINKS, "federates")
_MOST_BASES = 10


def read_top(path: Path, depth: int = 0) -> Document:
    """A scenario file as one mapping with our spelling of its keys, its base included."""
    document = read_yaml(path)
    _check_format(document)
    problems = Problems(document)
    top = problems.attempt((), lambda: known_keys(document.data, [*ScenarioSpec.keys(), *SECTIONS, "extends"]))
    problems.raise_any()
    assert top is not None
    document.data = top
    document.places = {(fold(where[0]), *where[1:]): place for where, place in document.places.items()}
    if (written := top.pop("extends", None)) is None:
        return document

    place = document.place(("extends",))
    if depth >= _MOST_BASES:
        raise place.error("scenarios extend each other in a circle. Remove one of the links.")
    try:
        base_path = _locate_base(str(written), path)
        base = read_top(base_path, depth + 1)
    except InputError as error:
        raise error if depth else place.error(f"extends: {error}") from None
    _anchor(base.data, base_path.parent, path.parent)
    for key, value in base.data.items():
        if key in _MERGED and isinstance(value, dict) and isinstance(top.get(key, {}), dict):
            own = top.get(key, {})
            changed = {name for name in own if key == "federates" and name in value and _is_change(own[name])}
            top[key] = value | own | {name: _changed(value[name], own[name], document, (key, name)) for name in changed}
            for name in own.keys() & value.keys() if key in _LINKS else ():
                note = "It replaces the base's entry as a whole, so repeat the keys that stay."
                document.places[key, name] = replace(document.place((key, name)), note=note)
            kept = {
                where: place
                for where, place in base.places.items()
                if where[0] == key and not (own.keys() - changed) & set(where[1:2])
            }
        elif key in SECTIONS and _is_change_of(key, top.get(key)):
            top[key] = _changed(value, top[key], document, (key,))
            kept = {where: place for where, place in base.places.items() if where[0] == key}
        elif key in top or key in ("name", "description"):
            continue
        else:
            top[key] = value
            kept = {where: place for where, place in base.places.items() if where[0] == key}
        document.places = kept | document.places
    return document


def _locate_base(written: str, path: Path) -> Path:
    """As seen from the file that names it, whatever the working folder holds. The user's own comes first."""
    beside, bundled = examples.resolve(written, path.parent), examples.bundled()
    own = beside / examples.SCENARIO_FILE if beside.is_dir() else beside
    example = bundled.get(written.lower())
    if example and (not own.is_file() or own == path.resolve()):
        return example
    if not (beside.exists() or beside.suffix):
        known = [*bundled, *(file.name for file in path.parent.glob("*.y*ml"))]
        known += [file.parent.name for file in path.parent.glob(f"*/{examples.SCENARIO_FILE}")]
        raise InputError(f'"{written}" is neither a file nor an example. {suggest(written, known)}')
    return examples.locate(beside)


def _is_change(federate: Any) -> bool:
    return isinstance(federate, dict) and "model" not in map(fold, federate)


def _is_change_of(section: str, own: Any) -> bool:
    """A section that could not stand alone changes its base's."""
    return isinstance(own, dict) and not set(ensemble(section).settings.required_keys()) <= set(map(fold, own))


def _changed(base: Any, own: Any, document: Document, where: Where) -> Any:
    """Mappings are merged, and `null` removes a key. A distribution is one value, though it is written as a mapping."""
    if not (isinstance(base, dict) and isinstance(own, dict)) or any(fold(key) in KINDS for key in own):
        return own
    spelled = {fold(key): key for key in base} | {key: key for key in base}
    merged, changed_by = dict(base), dict[Any, str]()
    for written, value in own.items():
        key = spelled.get(written) or spelled.get(fold(written), written)
        place = document.place((*where, written))
        if (first := changed_by.setdefault(key, written)) != written:
            raise place.error(f'"{first}" and "{written}" both change the base\'s "{key}". Remove one.')
        if value is None and key not in base:
            place.warn(f'an empty value removes a key, and the base has no "{written}" here. {suggest(written, base)}')
        merged[key] = _changed(base.get(key), value, document, (*where, written))
        if value is None:
            del merged[key]
    return merged


def _anchor(base: dict[str, Any], folder: Path, own_folder: Path) -> None:
    """Make a base's paths hold from another folder."""

    def anchored(written: Any) -> str:
        return str(examples.resolve(str(written), folder)).replace("$", "$$") if "$" not in str(written) else written

    if base.get("fom"):
        base["fom"] = [anchored(entry) for entry in as_list(base["fom"])]
    base["path"] = [str(own_folder.resolve()), *(anchored(entry) for entry in as_list(base.get("path") or "."))]
    move_tables(base, anchored)
    federates = base.get("federates")
    for federate in federates.values() if isinstance(federates, dict) else ():
        if isinstance(federate, dict):
            keys = {fold(key): key for key in federate}
            if fold(federate.get(keys.get("model"))) == EXTERNAL:
                key = keys.get("folder", "folder")
                federate[key] = anchored(federate.get(key) or ".")
                if federate.get(keys.get("rdd")):
                    federate[keys["rdd"]] = anchored(federate[keys["rdd"]])


def _check_format(document: Document) -> None:
    if document.data is None:
        raise document.place(()).error('the file is empty. "cotakt init motor-factory DIR" gives one to start from.')
    given = document.data.items() if isinstance(document.data, dict) else ()
    version = next((value for key, value in given if fold(key) == "format"), FORMAT)
    if str(version) not in (str(FORMAT), f"{FORMAT}.0"):
        raise document.place(("format",)).error(
            f'this release of Cotakt reads scenario format {FORMAT}, and the file has format "{version}". '
            "Install a newer release, or correct the number."
        )
