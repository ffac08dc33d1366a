"""This installation of Cotakt: its version, and where its packages are.

Those beside `cotakt` have plain names, so a user's file can stand in their way. This module imports none of them.
"""

import importlib.util
import sys
from collections.abc import Iterable
from pathlib import Path
from types import TracebackType

__version__ = "0.1.0"
ROOT = Path(__file__).resolve().parents[1]
FOR_THE_RTI = ("userfiles", "fom", "rti")
FOR_MODELS = (*FOR_THE_RTI, "federates")
FOR_SCENARIOS = (*FOR_MODELS, "rdd")
PACKAGES = (*FOR_SCENARIOS, "adapter")


class Shadowed(ImportError):
    """A user's module has the name of one of our packages."""


def in_the_way(package: str) -> Path | None:
    """What Python would import in place of one of our packages. It is found without being run."""
    module = sys.modules.get(package)
    spec = None if module else importlib.util.find_spec(package)
    origin = getattr(module, "__file__", None) or (spec and spec.origin)
    if not origin or Path(origin).resolve() == (ROOT / package / "__init__.py").resolve():
        return None
    return Path(origin).parent if Path(origin).name == "__init__.py" else Path(origin)


def require(packages: Iterable[str]) -> None:
    """Call this before importing them. Only those that are needed count, as a script may well use no more."""
    for package in packages:
        if path := in_the_way(package):
            _spare_the_traceback()
            raise Shadowed(clash(path))


def clash(path: Path) -> str:
    return (
        f'{path}: Cotakt has a package "{path.stem}" too, and Python can import only one. '
        f'Rename yours, as in "my_{path.name}".'
    )


def _spare_the_traceback() -> None:
    """It would only lead through our own files. Any other error keeps its own."""
    previous = sys.excepthook

    def show(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if isinstance(error, Shadowed):
            print(error, file=sys.stderr)
        else:
            previous(kind, error, trace)

    sys.excepthook = show
