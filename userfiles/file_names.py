"""Users' names in file names, which must suit Windows wherever they are made: files are handed on."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

_is_device = re.compile(r"(con|prn|aux|nul|(com|lpt)[0-9¹²³])(\.|$)", re.IGNORECASE).match


def file_name(name: str, ending: str = "") -> str:
    """As much of a name as every file system can take, and then the ending, such as ".csv".

    Windows takes "aux.csv" for a device, so that becomes "_aux.csv". No other name begins with an underscore.
    """
    whole = (re.sub(r"[^\w.-]+", "_", name)[:60].strip("._") or "unnamed") + ending
    return f"_{whole}" if _is_device(whole) else whole


def file_names(names: Iterable[str], ending: str = "") -> dict[str, str]:
    """A file for each name, in one folder. Those that a file system could confuse get a mark."""
    folded = {name: _folded(file_name(name)) for name in names}
    counts = Counter(folded.values())
    return {
        name: file_name(name, ending if counts[same] == 1 or name == same else f"-{mark(name)}{ending}")
        for name, same in folded.items()
    }


def mark(name: str) -> str:
    """A few letters that keep a name unlike the others when it has to be changed."""
    return hashlib.sha256(name.encode(errors="surrogatepass")).hexdigest()[:5]


def _folded(file: str) -> str:
    """Windows compares names in capitals, and macOS also ignores how an accent is stored."""
    return unicodedata.normalize("NFC", file.upper().casefold())
