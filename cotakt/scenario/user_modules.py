"""Users' modules. Each federate has copies of its own, as it would in a process of its own."""

import importlib
import itertools
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType, TracebackType

from cotakt.installation import FOR_SCENARIOS, PACKAGES, ROOT

_OURS = ("__main__", "cotakt", *PACKAGES)


class UserModules:
    """Inside `with`, imports from these folders find this federate's copies, and nobody else's."""

    def __init__(self, folders: list[Path]) -> None:
        self._folders = folders
        self._modules: dict[str, ModuleType] = {}
        self._names: set[str] = set()
        """All modules that this federate keeps to itself, or that it must not see."""
        self._others: dict[str, ModuleType] = {}
        self._path: list[str] | None = None
        """This federate's `sys.path` between its turns, and the caller's during them."""
        self._surveyed = self._count = -1

    def __enter__(self) -> None:
        self._survey()
        self._others = self._swap(self._modules)
        self._path, sys.path = sys.path, self._path or [*map(str, self._folders), *sys.path]
        self._count = len(sys.modules)

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        if len(sys.modules) != self._count:
            self._surveyed = -1
            self._survey()
        self._modules = self._swap(self._others)
        assert self._path is not None
        self._path, sys.path = sys.path, self._path
        self._surveyed = len(sys.modules)

    def _swap(self, modules: dict[str, ModuleType]) -> dict[str, ModuleType]:
        """Gives those that made way."""
        loaded, taken = sys.modules, {}
        for name in self._names:
            if name in loaded:
                taken[name] = loaded.pop(name)
        loaded.update(modules)
        return taken

    def load(self, name: str) -> ModuleType:
        """Import a model's module. Call it inside `with`."""
        importlib.invalidate_caches()
        files = (folder / f"{name}.py" for folder in self._folders)
        file = next((file for file in files if file.is_file()), None)
        if file is None:
            return importlib.import_module(name)
        # A model may well be called "queue", and must not then stand in for the library.
        is_taken = name in _OURS or name in sys.stdlib_module_names or (name in sys.modules and name not in self._names)
        name = f"cotakt_model_{name}" if is_taken else name
        if name not in sys.modules:
            self._names.add(name)
            module = sys.modules[name] = ModuleType(name)
            module.__file__ = str(file)
            # Compiled from the text: a cached copy can outlive an edit made within the same second.
            exec(compile(file.read_bytes(), file, "exec", dont_inherit=True), vars(module))
        return sys.modules[name]

    def hidden_by_ours(self, more_files: Iterable[str]) -> Path | None:
        """A file of the user's that these modules import, though our package of that name is found first."""
        self._survey()
        files = {getattr(sys.modules.get(name), "__file__", None) for name in self._names} | set(more_files)
        own = [Path(file) for file in files if file and any(map(Path(file).is_relative_to, self._folders))]
        for folder, name in itertools.product(self._folders, FOR_SCENARIOS):
            path = folder / name if (folder / name / "__init__.py").is_file() else folder / f"{name}.py"
            if folder != ROOT and path.exists():
                statement = re.compile(rf"^[ \t]*(from|import([ \w.]+,)*) +{name}\b".encode(), re.MULTILINE)
                if any(statement.search(file.read_bytes()) for file in own if not _is_ours(file)):
                    return path
        return None

    def _survey(self) -> None:
        """Find the modules that came from our folders. Only needed when something has been imported."""
        if self._surveyed != len(sys.modules):
            entries = {entry.name.removesuffix(".py") for folder in self._folders for entry in folder.glob("*")}
            tops = entries.difference(_OURS)
            loaded = [(name, module) for name, module in list(sys.modules.items()) if name.partition(".")[0] in tops]
            self._names.update(name for name, module in loaded if self._is_own(name, module))

    def _is_own(self, name: str, module: ModuleType) -> bool:
        top = name.partition(".")[0]
        homes = [home for folder in self._folders for home in (folder / top, folder / f"{top}.py")]
        places = [getattr(module, "__file__", None), *getattr(module, "__path__", ())]
        return any(Path(place).resolve().is_relative_to(home) for place in filter(None, places) for home in homes)


def _is_ours(file: Path) -> bool:
    """A user's folder may hold the environment in which Cotakt is installed."""
    return any(file.is_relative_to(ROOT / package) for package in _OURS)
