"""Users' own functions, which a scenario names as `module:function`."""

import contextlib
import inspect
import re
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cotakt.installation import clash
from cotakt.scenario.generators import Generators
from cotakt.scenario.global_random import GlobalRandom
from cotakt.scenario.players import Loaded, start
from cotakt.scenario.process_state import callers_state_kept
from cotakt.scenario.user_modules import UserModules
from federates.binding.federate import SimPyFederate
from federates.binding.plan import Plan
from federates.kit import units
from federates.kit.spec import Doubt, Problem, SpecError, key_hint
from userfiles.errors import listed, suggest
from userfiles.yaml_files import Where, plain_scalar

USER_MODEL = re.compile(r"(?P<module>[^:]+?)(?:\.py)?:(?P<function>[^\W\d]\w*)")
_DURATION = re.compile(r"[0-9.]+ [a-z]+( [0-9.]+ [a-z]+)*")


@dataclass(frozen=True)
class UserModel:
    module: str
    function: str
    settings: dict[str, Any]
    folders: list[Path]
    arrivals_first: bool = False

    def names(self) -> list[Where]:
        return []

    def check(self, federate: str, plan: Plan) -> Iterator[Problem]:
        try:
            signature = self.signature(federate, plan)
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
            yield (
                ("settings", name),
                f'"{self.function}" takes no "{name}". {key_hint(name, self.settings[name], named)}',
            )
        for name, value in self.settings.items():
            if isinstance(value, str) and _is_nearly_a_number(value):
                hint = units.number_hint(value, "90 s or 1.5 h, with a space and a lower-case unit")
                yield ("settings", name), Doubt(f'"{value}" is passed as text. Is a number meant? {hint}')
        missing = [name for name, p in named.items() if p.default is p.empty and name not in self.settings]
        if missing and not unknown:
            yield (
                ("model",),
                (
                    f'"{self.function}" needs {listed(missing)}. Its first argument is the federate; '
                    'give the others under "settings".'
                ),
            )

    def signature(self, federate: str, plan: Plan) -> inspect.Signature:
        """Raises SpecError if the function cannot be had."""
        modules = self._modules()
        with contextlib.redirect_stdout(sys.stderr), callers_state_kept(), modules, GlobalRandom(plan, federate):
            try:
                function = self._find_function(modules)
            except SpecError as error:
                trace = (error.__context__ or error).__traceback__
                _refuse_namesakes(modules, (frame.filename for frame in traceback.extract_tb(trace)))
                raise
            _refuse_namesakes(modules, ())
            return inspect.signature(function)

    def load(self, federate: str, plan: Plan) -> Loaded:
        def call(running: SimPyFederate, function: Callable[..., Any]) -> None:
            arguments = {name: as_argument(value, plan.unit) for name, value in self.settings.items()}
            start(running, function(running, **arguments))

        return self.load_into(federate, plan, call)

    def load_into(
        self, federate: str, plan: Plan, use: Callable[[SimPyFederate, Callable[..., Any]], object]
    ) -> Loaded:
        """A model whose build hands the user's function to `use`."""
        modules, generators = self._modules(), Generators(self.folders)

        def build(running: SimPyFederate) -> None:
            generators.begin(running)
            function = self._find_function(modules)
            generators.imported()
            use(running, function)

        return Loaded(build, (modules, GlobalRandom(plan, federate), generators))

    def _modules(self) -> UserModules:
        # The model's own folder comes first, as two companies may each have a "config.py".
        top = self.module.partition(".")[0]
        homes = [folder for folder in self.folders if (folder / f"{top}.py").is_file() or (folder / top).is_dir()]
        return UserModules(list(dict.fromkeys([*homes[:1], *self.folders])))

    def _find_function(self, modules: UserModules) -> Callable[..., Any]:
        try:
            module = modules.load(self.module)
        except (Exception, SystemExit) as error:
            raise SpecError(self._explain(error)) from None
        function: Callable[..., Any] | None = getattr(module, self.function, None)
        if not callable(function):
            known = [name for name, value in vars(module).items() if inspect.isfunction(value)]
            raise SpecError(f'"{self.module}" has no function "{self.function}". {suggest(self.function, known)}')
        return function

    def _explain(self, error: BaseException) -> str:
        if isinstance(error, ModuleNotFoundError) and f"{self.module}.".startswith(f"{error.name}."):
            nearby = [file.stem for folder in self.folders for file in sorted(folder.glob("*.py"))]
            hint = suggest(self.module, nearby) if nearby else "Put it there, or install it."
            return f'there is no "{self.module}.py" in {listed(map(str, self.folders))}. {hint}'
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if frame.name == "<module>"]
        place = f" at {Path(own[0].filename).name}:{own[0].lineno}" if own else ""
        return f'importing "{self.module}" failed{place}: {type(error).__name__}: {error}'


def _refuse_namesakes(modules: UserModules, more_files: Iterable[str]) -> None:
    if path := modules.hidden_by_ours(more_files):
        raise SpecError(clash(path)) from None


def _is_nearly_a_number(text: str) -> bool:
    is_loose_duration = units.is_duration(text) and not _DURATION.fullmatch(text) and not text.isupper()
    return is_loose_duration or bool(re.fullmatch("[0-9]+,[0-9]+( [a-z]+)?", text))


def as_argument(value: Any, unit: str) -> Any:
    """A copy of a setting, in which `90 s` is a number of time units, and a key such as `1` is a number."""
    if isinstance(value, dict):
        keys = [number if type(number := plain_scalar(key)) is int else key for key in value]
        return {key: as_argument(item, unit) for key, item in zip(keys, value.values(), strict=True)}
    if isinstance(value, list):
        return [as_argument(item, unit) for item in value]
    # Only in this strict form, since "3D" and "5S" are more likely to be names.
    is_duration = isinstance(value, str) and _DURATION.fullmatch(value) and units.is_duration(value)
    return units.duration(value, unit) if is_duration else value
