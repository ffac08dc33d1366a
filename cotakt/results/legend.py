"""What a result's figures and tables mean. It is stored with the result, which then opens without its models."""

import contextlib
import functools
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from cotakt.results.json_and_csv import write_json
from cotakt.scenario import Scenario, catalogue
from cotakt.scenario.hosting import HostedModel
from cotakt.scenario.installed import AbsentModel
from cotakt.scenario.players import DeclaredModel
from federates.binding.model import Declaration
from federates.kit.outputs import TIME, Figure, Table, find_figure
from federates.kit.statistics import STATE_FIGURES
from federates.links import resources, values
from userfiles.errors import InputError, Place

LEGEND = "legend.json"
FORMAT = 1
ANY_BUNDLED = "*"
"""In place of a model's word, in a folder from before there were legends."""

Stated = Mapping[str, Mapping[str, Sequence[str]]]
"""By federate and figure, a unit and a meaning that were given as the model ran."""


@dataclass(frozen=True)
class Outputs:
    """One model's."""

    figures: Sequence[Figure]
    tables: Sequence[Table]

    @classmethod
    def of(cls, *models: Declaration) -> "Outputs":
        figures = [figure for model in models for figure in model.figures]
        return cls([*figures, *STATE_FIGURES], [table for model in models for table in model.tables])


_NONE = Outputs((), ())
_OF_LINKS = (
    Table("buffers", texts=["buffer"]),
    Table(resources.TABLE, texts=["resource", "process"]),
    Table(values.TABLE, texts=["text"]),
)


@dataclass(frozen=True)
class Legend:
    models: dict[str, str] = field(default_factory=dict)
    """Each federate's word. Users' functions and simulators have none, and their figures may mean anything."""
    outputs: dict[str, Outputs] = field(default_factory=dict)
    """By word. Those of a model that is not installed are missing."""
    stated: Stated = field(default_factory=dict)

    @classmethod
    def of(cls, *scenarios: Scenario) -> "Legend":
        """A study has several, whose params may give them different federates."""
        models, declared = {}, dict[str, Declaration]()
        for name, model in (entry for scenario in scenarios for entry in scenario.models.items()):
            if isinstance(model, DeclaredModel):
                models[name], declared[model.entry.word] = model.entry.word, model.entry.model
            elif isinstance(model, HostedModel):
                models[name] = model.section
            elif isinstance(model, AbsentModel):
                models[name] = model.word
        for section, arranged in (entry for scenario in scenarios for entry in scenario.arrangements.items()):
            models |= dict.fromkeys(arranged.totals, section)
            declared[section] = catalogue.bundled(section)
        return cls(models, {word: Outputs.of(model) for word, model in declared.items()})

    def with_stated(self, stated: Stated) -> "Legend":
        given = {
            federate: {str(name): [str(unit), str(meaning)] for name, (unit, meaning) in own.items()}
            for federate, own in stated.items()
        }
        return replace(self, stated={federate: own for federate, own in given.items() if own})

    def figure(self, federate: str, name: str) -> Figure:
        """What is known of it, with the label that people see."""
        if federate not in self.models:
            known = Figure("*", headline=True, label=name)
        else:
            known = find_figure(self.outputs_of(federate).figures, name, federate) or Figure(
                "*", headline="." not in name
            )
            known = replace(known, label=known.label.replace("*", known.part_in(name) or "") or name.replace("_", " "))
        unit, meaning = self.stated.get(federate, {}).get(name, ("", ""))
        return replace(known, unit=unit or known.unit, meaning=meaning or known.meaning) if unit or meaning else known

    def outputs_of(self, federate: str) -> Outputs:
        return self.outputs.get(self.models.get(federate, ""), _NONE)

    def importance(self, federate: str, name: str) -> int:
        """A user's own figure is taken to matter as much as a bundled model's of that name."""
        figures = self.outputs_of(federate).figures if federate in self.models else _of_all_bundled().figures
        return found.importance if (found := find_figure(figures, name, federate)) else 0

    def texts(self, federate: str, table: str) -> set[str]:
        """The columns that hold names. In a table that nobody declares, those that do in any bundled model's."""
        own = [*_OF_LINKS, *self.outputs_of(federate).tables]
        tables = [each for each in own if each.name == table] or _of_all_bundled().tables
        return {column for each in tables for column in each.texts}

    def write(self, folder: Path) -> None:
        write_json(folder / LEGEND, {"format": FORMAT} | asdict(self), indent=1)

    @classmethod
    def read(cls, folder: Path, bundled: Iterable[str]) -> "Legend":
        """A folder with no legend knows only which federates had `bundled` models, and not which had which."""
        place = Place(str(folder / LEGEND))
        try:
            stored = json.loads((folder / LEGEND).read_text("utf-8"))
            if stored["format"] != FORMAT:
                raise place.error(
                    f"it has format {stored['format']}, and this release reads {FORMAT}. Install a newer one."
                )
            outputs = {word: _outputs(each) for word, each in stored["outputs"].items()}
            # Whoever collected the result may have lacked a package that is installed here.
            for word in set(stored["models"].values()) - outputs.keys():
                with contextlib.suppress(InputError):
                    outputs |= {word: Outputs.of(entry.model)} if (entry := catalogue.find(word)) else {}
            return cls(stored["models"], outputs).with_stated(stored["stated"])
        except FileNotFoundError:
            models = dict.fromkeys(bundled, ANY_BUNDLED)
            return cls(models, {ANY_BUNDLED: _of_all_bundled()} if models else {})
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            raise place.error("it is damaged. Remove it: only the units of your own models are then lost.") from None


def _outputs(stored: dict[str, Any]) -> Outputs:
    return Outputs([Figure(**each) for each in stored["figures"]], [Table(**each) for each in stored["tables"]])


@functools.cache
def _of_all_bundled() -> Outputs:
    """Their units agree. Their meanings do not, so there are none."""
    every = Outputs.of(*map(catalogue.bundled, catalogue.BUNDLED))
    # The first release called a factory's lead time and work in process as it did those of the other models.
    plain = [Figure("lead_time", TIME, "", True), Figure("wip", "", "", True, label="work in process")]
    return replace(every, figures=[*plain, *(replace(figure, meaning="") for figure in every.figures if not figure.of)])
