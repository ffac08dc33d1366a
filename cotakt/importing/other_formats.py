"""Formats of plans and benchmarks that are not read. Each is known by its content, or else by its name."""

import re
from pathlib import Path

from userfiles.errors import InputError, Place
from userfiles.xml_files import Element, local_name

_AS_XML = "Save it there as MS Project XML, and import that."
_AS_TABLE = "Write its tasks as a table in CSV or xlsx, and import that."
_MPP = ("MS Project's own format", "There, choose Save As and XML, and import that.")
_MPX = ("an MPX file", "Open it in ProjectLibre or GanttProject, save it as MS Project XML, and import that.")
_XER = ("a Primavera XER file", "Export the plan from Primavera as MS Project XML, and import that.")
_PMXML = ("Primavera's own XML", _XER[1])
_GAN = ("GanttProject's own format", _AS_XML)
_PLANNER = ("Planner's own format", _AS_XML)
_MAX = ("an RCPSP/max file, with longest as well as shortest lags", f"Only shortest lags can be run. {_AS_TABLE}")
_MPLIB = ("an MPLIB file of several projects", f"{_AS_TABLE} Each project can be a layer.")
MULTI_MODE = ("a multi-mode file, as of PSPLIB or MMLIB", "Keep one mode for each job, and import that.")
SHOP = (
    "no Patterson file, but a list of numbers such as a job-shop or flow-shop instance",
    "Write its operations as a table in CSV or xlsx, with the machines as resources, and import that.",
)
_BY_SUFFIX = {
    ".mpp": _MPP,
    ".mpt": _MPP,
    ".mpd": ("an MS Project database", _AS_XML),
    ".pod": ("ProjectLibre's own format", _AS_XML),
    ".pp": ("Asta Powerproject's own format", _AS_XML),
    ".mpx": _MPX,
    ".xer": _XER,
    ".sch": _MAX,
    ".rcmp": _MPLIB,
    ".fjs": SHOP,
}
_BY_TEXT = {
    r"\A\s*MPX[,;]": _MPX,
    r"^ERMHDR\t": _XER,
    r"\A[\d\s]+(\[-?\d+\]\s*)+\d": _MAX,
    r"\A\s*\d+ *\n\s*\d+ *\n[\d\s]+ \d+:\d+\s": _MPLIB,
    r'\A\s*(\[\s*)?\{\s*"': ("a JSON file", _AS_TABLE),
    r"\A(?:\s|[%/].*\n)*+(\w+ *= *[\d\[{].*; *(%.*)?\n\s*){2}": ("a data file of MiniZinc or OPL", _AS_TABLE),
    r"^Relations: *\d+\s+Number of skill types": ("an iMOPSE file, whose resources have skills", _AS_TABLE),
}


def refusal(kind: tuple[str, str], place: Place) -> InputError:
    return place.error(
        f"this is {kind[0]}, which is not read. {kind[1]} "
        "The formats that are read are MS Project XML, tables, PSPLIB's single-mode .sm and Patterson's .rcp."
    )


def refuse_by_bytes(path: Path, data: bytes) -> None:
    """Before any attempt to take it for text or a workbook."""
    is_mpp = data.startswith(b"\xd0\xcf\x11\xe0") and b"MSProject." in data and b"W\0o\0r\0k\0b\0o\0o\0k" not in data
    is_binary = b"\0\0\0\0" in data[:1000] and not data.startswith(b"PK")
    if kind := _MPP if is_mpp else _BY_SUFFIX.get(path.suffix.lower()) if is_binary else None:
        raise refusal(kind, Place(str(path)))
    # Its encoding is of no account, and the user should not be asked for it first.
    head = data[:5000].decode("ascii", "ignore").replace("\r", "").replace("\0", "")
    for pattern, kind in _BY_TEXT.items():
        if re.search(pattern, head, re.MULTILINE):
            raise refusal(kind, Place(str(path)))


def refuse_by_root(root: Element, place: Place) -> None:
    if local_name(root) in ("apibusinessobjects", "businessobjects"):
        raise refusal(_PMXML, place)
    if root.get("mrproject-version") or root.get("view-date"):
        raise refusal(_PLANNER if root.get("mrproject-version") else _GAN, place)


def refuse_by_name(path: Path) -> None:
    if kind := _BY_SUFFIX.get(path.suffix.lower()):
        raise refusal(kind, Place(str(path)))
