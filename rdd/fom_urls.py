"""From a FomUrl to a file on this machine. Nothing is ever fetched."""

import re
from pathlib import Path
from urllib.parse import unquote

from userfiles.errors import Place

_LOCAL_URL = re.compile(r"file:(?://(?:localhost)?(?=/|[A-Za-z]:))?", re.IGNORECASE)
_ELSEWHERE = re.compile(r"[A-Za-z][\w+.-]+:|//")


def file_name(url: str) -> str:
    return re.split(r"[/\\]", url.strip())[-1]


def find_in(folder: Path, url: str) -> Path | None:
    """The folder's file that has the URL's file name. The name is compared with a listing, and never opened."""
    try:
        files = sorted(path for path in folder.iterdir() if path.is_file())
    except OSError:
        return None
    for name in (file_name(url), unquote(file_name(url))):
        exact = [path for path in files if path.name == name]
        alike = exact or [path for path in files if path.name.casefold() == name.casefold()]
        if len(alike) == 1:
            return alike[0]
    return None


def locate(url: str, place: Place, folder: Path, fom_folder: Path | None) -> Path:
    """The file that an RDD in `folder` names, or else the one of that name beside it or in `fom_folder`."""
    written = url.replace("\\", "/")
    if prefix := _LOCAL_URL.match(written):
        written = re.sub(r"^/(?=[A-Za-z]:)", "", unquote(written[prefix.end() :]))
    try:
        if not _ELSEWHERE.match(written) and (folder / written).is_file():
            return folder / written
    except (OSError, ValueError):
        pass
    for home in filter(None, (folder, fom_folder)):
        if found := find_in(home, url):
            if home is folder or file_name(url) != url:
                place.warn(f'"{url}" is not a file on this machine; "{found}" is used instead.')
            return found
    raise place.error(
        f'the FOM "{url}" is not on this machine, and is never fetched. Put "{file_name(url)}" beside the RDD.'
    )
