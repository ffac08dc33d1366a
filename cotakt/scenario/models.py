"""The models that a scenario can name: ours by a word, and users' own as `module:function`."""

import contextlib
import importlib
import inspect
import re
import sys
import traceback
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any, Protocol

from federates import units
from federates.binding import SimPyFederate
from federates.plan import Plan
from federates.runner import Build
from federates.spec import Problem, Spec, SpecError
from userfiles.errors import listed, suggest
from userfiles.yaml_files import Where

BUILT_IN = {"factory": "federates.factory"}
"""Each package has `Settings` (a Spec with `names()`), `check(settings, federate, plan)` and `build`."""

USER_MODEL = re.compile(r"(?P<module>[^:]+?)(?:\.py)?:(?P<function>[^\W\d]\w*)")
_own_modules: set[str] = set()


class Model(Protocol):
    def names(self) -> list[Where]:
        """Where the names stand that must be unique in the scenario."""

    def check(self, federate: str, plan: Plan) -> Iterator[Problem]: ...

    def load(self) -> Build: ...


@dataclass(frozen=True)
class BuiltInModel:
    package: ModuleType
    settings: Any

    @staticmethod
    def settings_spec(name: str) -> tuple[ModuleType, type[Spec]]:
        package = importlib.import_module(BUILT_IN[name])
        return package, package.Settings

    def names(self) -> list[Where]:
        return list(self.settings.names())

    def check(self, federate: str, plan: Plan) -> Iterator[Problem]:
        yield from self.package.check(self.settings, federate, plan)

    def load(self) -> Build:
        return lambda federate: self.package.build(federate, self.settings)


@dataclass(frozen=True)
class UserModel:
    module: str
    function: str
    settings: dict[str, Any]
    folders: list[Path]

    def names(self) -> list[Where]:
        return []

    def check(self, federate: str, plan: Plan) -> Iterator[Problem]:
        try:
            with contextlib.redirect_stdout(sys.stderr):
                signature = inspect.signature(self._find_function())
        except SpecError as error:
            yield ("model",), str(error)
            return
        parameters = list(signature.parameters.values())
        if not parameters:
            yield ("model",), f'"{self.function}" takes no argument. Write "def {self.function}(federate):".'
            return
        named = {p.name: p for p in parameters[1:] if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
        unknown = [] if parameters[-1].kind is inspect.Parameter.VAR_KEYWORD else self.settings.keys() - named
        for name in sorted(unknown):
            yield ("settings", name), f'"{self.function}" takes no "{name}". {suggest(name, named)}'
        missing = [name for name, p in named.items() if p.default is p.empty and name not in self.settings]
        if missing and not unknown:
            yield (
                ("model",),
                (
                    f'"{self.function}" needs {listed(missing)}. Its first argument is the federate; '
                    'give the others under "settings".'
                ),
            )

    def load(self) -> Build:
        def build(federate: SimPyFederate) -> None:
            started = self._find_function()(federate, **_with_durations(self.settings, federate.time_unit))
            if isinstance(started, Generator):
                federate.env.process(started)

        return build

    def _find_function(self) -> Callable[..., Any]:
        module = self._import_afresh()
        function: Callable[..., Any] | None = getattr(module, self.function, None)
        if not callable(function):
            known = [name for name, value in vars(module).items() if inspect.isfunction(value)]
            raise SpecError(f'"{self.module}" has no function "{self.function}". {suggest(self.function, known)}')
        return function

    def _import_afresh(self) -> ModuleType:
        """Each federate gets its own copy of the user's modules, as it would in a process of its own."""
        for name in _own_modules:
            sys.modules.pop(name, None)
        _own_modules.clear()
        folders = [str(folder) for folder in self.folders]
        # They stay on the path, for what the model imports later.
        sys.path[:] = [*folders, *(entry for entry in sys.path if entry not in folders)]
        importlib.invalidate_caches()
        before = set(sys.modules)
        try:
            return self._import()
        except (Exception, SystemExit) as error:
            raise SpecError(self._explain(error)) from None
        finally:
            _own_modules.update(name for name in sys.modules.keys() - before if self._is_own(name))

    def _import(self) -> ModuleType:
        files = (folder / f"{self.module}.py" for folder in self.folders)
        file = next((file for file in files if file.is_file()), None)
        if file is None:
            return importlib.import_module(self.module)
        # By its path and under a name of ours, since a model may well be called "queue" or "warehouse".
        module = sys.modules["cotakt_model"] = ModuleType("cotakt_model")
        module.__file__ = str(file)
        # Compiled from the text each time: a cached copy can outlive an edit made within the same second.
        exec(compile(file.read_bytes(), file, "exec", dont_inherit=True), vars(module))
        return module

    def _is_own(self, name: str) -> bool:
        """Whether a module was imported from one of the scenario's folders, and not from a library below one."""
        file, top = getattr(sys.modules[name], "__file__", None), name.partition(".")[0]
        homes = [home for folder in self.folders for home in (folder / top, folder / f"{top}.py")]
        is_ours = top in ("cotakt", "federates", "fom", "rti", "userfiles")
        return not is_ours and file is not None and any(map(Path(file).is_relative_to, homes))

    def _explain(self, error: BaseException) -> str:
        if isinstance(error, ModuleNotFoundError) and f"{self.module}.".startswith(f"{error.name}."):
            nearby = [file.stem for folder in self.folders for file in sorted(folder.glob("*.py"))]
            hint = suggest(self.module, nearby) if nearby else "Put it there, or install it."
            return f'there is no "{self.module}.py" in {listed(map(str, self.folders))}. {hint}'
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if frame.name == "<module>"]
        place = f" at {Path(own[0].filename).name}:{own[0].lineno}" if own else ""
        return f'importing "{self.module}" failed{place}: {type(error).__name__}: {error}'


def _with_durations(value: Any, unit: str) -> Any:
    """A copy of the settings, in which text such as `90 s` has become a number of time units."""
    if isinstance(value, dict):
        return {key: _with_durations(item, unit) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_durations(item, unit) for item in value]
    return units.duration(value, unit) if isinstance(value, str) and units.is_duration(value) else value
