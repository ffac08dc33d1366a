"""A model from another package. It is users' code, so its slips are told of as a function's would be."""

import contextlib
import sys
import traceback
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cotakt.scenario.global_random import GlobalRandom
from cotakt.scenario.players import DeclaredModel, Loaded
from cotakt.scenario.process_state import callers_state_kept
from federates.binding.plan import Plan
from federates.kit.environment import ModelError
from federates.kit.spec import Problem, Spec, SpecError
from federates.kit.tables import TableSpec
from userfiles.errors import InputError
from userfiles.yaml_files import Where


class InstalledModel(DeclaredModel):
    def names(self) -> Iterable[Where]:
        with self._calling("names"):
            return [_where(each) for each in super().names() or ()]

    def check(self, federate: str, plan: Plan) -> Iterable[Problem]:
        if problems := list(_file_problems(self.settings, ())):
            return problems
        with self._calling("check"), callers_state_kept(), GlobalRandom(plan, federate):
            try:
                for found in super().check(federate, plan) or ():
                    where, problem = ((), found) if isinstance(found, str) else found
                    problems.append((_where(where), problem if isinstance(problem, str) else str(problem)))
            except (SpecError, ModelError) as error:
                problems.append((getattr(error, "keys", ()), str(error)))
        return problems

    def load(self, federate: str, plan: Plan) -> Loaded:
        # It may draw from the global generators. Ours do not, and are spared the cost.
        return Loaded(super().load(federate, plan).build, (GlobalRandom(plan, federate),))

    @contextlib.contextmanager
    def _calling(self, function: str) -> Iterator[None]:
        try:
            with contextlib.redirect_stdout(sys.stderr):
                yield
        except InputError:
            raise
        except Exception as error:
            frames = traceback.walk_tb(error.__traceback__)
            own = [
                f" at {Path(frame.f_code.co_filename).name}:{line}"
                for frame, line in frames
                if str(frame.f_globals.get("__name__")).partition(".")[0] == self.entry.package
            ]
            raise InputError(
                f'The "{function}" of the model "{self.entry.word}" failed{"".join(own[-1:])}: '
                f"{type(error).__name__}: {str(error).rstrip('.')}. Mend the package."
            ) from error


@dataclass(frozen=True)
class AbsentModel:
    """One that is not installed here, as a partner's need not be."""

    word: str
    problem: str

    def names(self) -> Iterable[Where]:
        return ()

    def check(self, federate: str, plan: Plan) -> Iterable[Problem]:
        return ()

    def load(self, federate: str, plan: Plan) -> Loaded:
        raise InputError(f'"{federate}" cannot run on this machine: {self.problem}')


def _where(keys: Any) -> Where:
    return (keys,) if isinstance(keys, str | int) else tuple(keys)


def _file_problems(value: Any, where: Where) -> Iterator[Problem]:
    if isinstance(value, TableSpec):
        if not Path(value.file).is_absolute():
            # It would be looked for in the working folder, and a study would not notice its changes.
            yield where, 'the model must list this key in its "files", and give it no default. Mend the package.'
        elif not Path(value.file).is_file():
            yield where, f'there is no file "{value.file}". Check the name and the folder.'
    elif isinstance(value, Spec):
        yield from _file_problems(vars(value), where)
    elif isinstance(value, dict | list):
        for key, inner in enumerate(value) if isinstance(value, list) else value.items():
            yield from _file_problems(inner, (*where, key))
