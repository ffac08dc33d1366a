"""Writing files on machines whose disks fill up, and whose spreadsheets hold files open."""

import contextlib
import errno
from collections.abc import Iterable, Iterator
from pathlib import Path

from userfiles.errors import InputError

MORE_OPEN_FILES = 'Raise the limit, as in "ulimit -n 4096"'


class CannotWrite(InputError):
    """Its message is a clause that names the place, the cause and the remedy."""


def trouble(error: OSError, path: Path | None = None) -> str:
    """What has gone wrong in writing at `path`, and what to do about it. It begins in lower case."""
    path = path or (Path(error.filename) if isinstance(error.filename, str) else None)
    place, disk = (f'"{path}"', f'the disk that holds "{path}"') if path else ("a file", "the disk")
    match error.errno:
        case errno.ENOSPC:
            return f"{disk} is full. Free some space, or choose a place on another disk."
        case errno.EDQUOT:
            return f"your share of {disk} is full. Free some space, or choose a place on another disk."
        case errno.EFBIG:
            return f'{place} is as large as its disk or "ulimit -f" allows. Choose another disk, or raise the limit.'
        case errno.EROFS:
            return f"{disk} is read-only. Choose a place on another disk."
        case errno.EMFILE | errno.ENFILE:
            return f"too many files are open. {MORE_OPEN_FILES}."
        case errno.EACCES | errno.EPERM | errno.EBUSY if path and _is_file(path):
            # Windows gives one error for both.
            return f"{place} is open in another program, such as Excel, or is write-protected. Close it there."
    cause = str(error.strerror or error).rstrip(".")
    return f"{place} cannot be written: {cause}. Choose another place." if path else f"the system reports: {cause}."


def _is_file(path: Path) -> bool:
    with contextlib.suppress(OSError):
        return path.is_file()
    return False


@contextlib.contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Raises CannotWrite in place of the system's errors."""
    try:
        yield
    except OSError as error:
        raise CannotWrite(trouble(error, path)) from None


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a draft to write. Whatever happens, a reader finds the old file or the new one, and never a part."""
    draft = path.with_name(f"{path.name}.new")
    try:
        with writing_to(path):
            yield draft
            draft.replace(path)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink(missing_ok=True)


@contextlib.contextmanager
def all_or_none(paths: Iterable[Path]) -> Iterator[None]:
    """For files that are new. Some of them would pass for all, and stand in the way of the next try."""
    try:
        yield
    except BaseException:
        for path in filter(Path.exists, paths):
            path.unlink()
        raise


def sentence(clause: object) -> str:
    text = str(clause)
    return text[:1].upper() + text[1:]
