"""Users' names in file names."""

import re


def file_stem(name: str) -> str:
    """As much of a name as every file system can take."""
    return re.sub(r"[^\w.-]+", "_", name)[:60].strip("._") or "unnamed"
