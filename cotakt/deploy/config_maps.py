"""A scenario's files as ConfigMaps, each small enough for `kubectl apply`."""

import base64
import io
import json
import zipfile
from dataclasses import dataclass
from typing import Any

from userfiles.errors import InputError

# "kubectl apply" copies each object, as JSON, into an annotation, and those may have 262,144 bytes in all.
_MOST_JSON_BYTES = 240_000
_PART_BYTES = _MOST_JSON_BYTES * 3 // 4
_MOST_PACKED_MEGABYTES = 10

UNPACK = (
    "import io, pathlib, sys, zipfile; parts = sorted(pathlib.Path(sys.argv[1]).glob('part*')); "
    "zipfile.ZipFile(io.BytesIO(b''.join(part.read_bytes() for part in parts))).extractall(sys.argv[2])"
)
"""A Python program that takes the folder of the parts, and the folder to fill."""


@dataclass
class ConfigMaps:
    data: dict[str, dict[str, str]]
    """The "binaryData" of each, by its name."""
    volume: dict[str, Any]
    is_packed: bool
    """Whether the volume holds the parts of an archive, for `UNPACK`, and not the files themselves."""


def config_maps(name: str, files: dict[str, bytes]) -> ConfigMaps:
    # Keys may have only letters, digits and a few signs, so the files get their names where they are mounted.
    data = {f"file{index}": _encoded(content) for index, content in enumerate(files.values())}
    items = [{"key": key, "path": path} for key, path in zip(data, files, strict=True)]
    if len(json.dumps([data, items])) <= _MOST_JSON_BYTES:
        return ConfigMaps({name: data}, {"configMap": {"name": name, "items": items}}, is_packed=False)

    packed = _archive(files)
    if len(packed) > _MOST_PACKED_MEGABYTES * 10**6:
        largest = max(files, key=lambda path: len(files[path])).rpartition("/")[2]
        raise InputError(
            f"The scenario's files take {len(packed) / 10**6:.1f} MB when packed, and its ConfigMaps may hold "
            f'{_MOST_PACKED_MEGABYTES} MB. The largest is "{largest}". Shorten its tables, or install its code in '
            'the image, or use "cotakt deploy compose".'
        )
    parts = {
        f"{name}-{index}": {f"part{index:03}": _encoded(packed[start : start + _PART_BYTES])}
        for index, start in enumerate(range(0, len(packed), _PART_BYTES))
    }
    return ConfigMaps(parts, {"projected": {"sources": [{"configMap": {"name": each}} for each in parts]}}, True)


def _encoded(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _archive(files: dict[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for path, content in files.items():
            # Without the time of day, so that the same scenario gives the same file.
            archive.writestr(zipfile.ZipInfo(path), content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()
