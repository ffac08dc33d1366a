"""Reads a scenario's data, part by part, and gathers all that is wrong with it."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from cotakt import examples
from cotakt.scenario import catalogue
from cotakt.scenario.catalogue import EXTERNAL, SECTIONS
from cotakt.scenario.checked import Models, Scenario, is_bundled, needs_the_path
from cotakt.scenario.doubts import doubts
from cotakt.scenario.external import ExternalModel, ExternalSpec
from cotakt.scenario.hosting import HostedModel
from cotakt.scenario.installed import AbsentModel, InstalledModel
from cotakt.scenario.link_checks import buffer_problems, shared_problems
from cotakt.scenario.players import DeclaredModel, Player
from cotakt.scenario.problems import Problems
from cotakt.scenario.span import read_span
from cotakt.scenario.spec import ALWAYS, EXACT, FORMAT, ScenarioSpec, UserModelSpec
from cotakt.scenario.table_files import move_tables
from cotakt.scenario.user_functions import USER_MODEL, UserModel, as_argument
from federates.binding.model import Arrangement
from federates.binding.plan import Plan
from federates.buffers.books import buffer_class
from federates.buffers.spec import CONTAINER, BufferSpec
from federates.kit import spec as values
from federates.kit import units
from federates.kit.calendars import Calendar, WeeklyCalendar
from federates.kit.doubts import NoEffect
from federates.kit.spec import Spec
from federates.links.spec import ResourceSpec, ValueSpec
from fom import LINKS_FOM, SHIPPED_FOM, FomError, read_fom, read_modules
from userfiles.errors import InputError, listed, suggest
from userfiles.yaml_files import Document, Where, fold

S = TypeVar("S", bound=Spec)


class Reader:
    def __init__(self, document: Document, data: dict[str, Any], folder: Path, problems: Problems) -> None:
        self._document = document
        self._data = data
        self._folder = folder
        self._problems = problems
        self._unit = "second"
        self._buffers: dict[str, BufferSpec] = {}
        self._buffer_places: dict[str, Where] = {}
        self._federate_places: dict[str, Where] = {}
        self._arrangements: dict[str, Arrangement] = {}
        self._doubted_ends: set[tuple[Where, str]] = set()
        """Each key of a buffer, and each federate that has no use for it."""

    def read(self, only: Iterable[str] | None) -> Scenario:
        """`only` names the federates whose models are checked too. None is all."""
        problems = self._problems
        move_tables(self._data, lambda written: str(self._path(written)))
        top = self._read_top()
        folders = [self._path(entry) for entry in top.path]
        self._federate_places = self._named(top.federates, ("federates",))
        own = list(self._federate_places)
        hosted: Models = {}
        for section in SECTIONS:
            if self._data.get(section) is not None:
                hosted |= self._read_section(section, folders)
        if not self._federate_places:
            others = "".join(f', or a "{section}"' for section in SECTIONS)
            problems.add(("federates",), f'the scenario has no "federates". Give it at least one{others}.')
        for name, where in self._named(top.buffers, ("buffers",)).items():
            self._read_buffer(name, top.buffers[str(where[-1])], where)
        logical_buffers = list(self._buffers)
        checked = dict.fromkeys(self._federate_places if only is None else only)
        read = hosted | {
            name: self._read_federate(
                name, top.federates[str(self._federate_places[name][-1])], folders, name in checked
            )
            for name in own
        }
        plan = self._plan(top, read)
        self._check_links(plan, read)
        problems.raise_any()

        models = {name: model for name in plan.members if (model := read[name])}
        self._check_unique_names(models)
        self._check_topics(models)
        for name in checked:
            if name not in models:
                raise InputError(f'{self._document.source} has no federate "{name}". {suggest(name, models)}')
            self._check(name, models[name], plan)
        problems.raise_any()
        for where, doubt in doubts(top, self._data, self._document, models, plan):
            problems.add(where, doubt)

        resolved: dict[str, Any] = {"format": FORMAT, "name": plan.federation, "seed": top.seed} | self._data
        if plan.clock:
            resolved["clock"] = plan.clock
        if needs_the_path(models):
            resolved["path"] = [str(folder) for folder in folders]
        if top.fom:
            resolved["fom"] = [str(self._path(entry)) for entry in top.fom]
        resolved["federates"] = dict(top.federates)
        for name, model in models.items():
            if isinstance(model, ExternalModel):
                key = str(self._federate_places[name][-1])
                written = {fold(inner): value for inner, value in top.federates[key].items()}
                resolved["federates"][key] = written | model.full_paths()
        return Scenario(
            plan.federation, top.description, {}, plan, models, logical_buffers, resolved, self._arrangements
        )

    def _read_top(self) -> ScenarioSpec:
        problems = self._problems
        if self._data.get("time_unit") is None:
            problems.add((), 'the scenario has no "time_unit". Add one: second, minute, hour or day.')
        else:
            self._unit = problems.attempt(("time_unit",), lambda: units.unit_name(str(self._data["time_unit"]))) or ""
        problems.raise_any()
        general = {key: value for key, value in self._data.items() if key not in SECTIONS}
        top = problems.read(ScenarioSpec, general, (), self._unit)
        problems.raise_any()
        assert top
        return top

    def _read_section(self, section: str, folders: list[Path]) -> Models:
        """The federates that an ensemble makes from its section."""
        problems, ensemble = self._problems, catalogue.ensemble(section)
        settings = problems.read(ensemble.settings, self._data[section], (section,), self._unit)
        problems.raise_any()
        arranged = ensemble.arrange(settings, self._unit, self._federate_places)
        for where, problem in arranged.problems:
            problems.add((section, *where), problem, top=(section,))
        problems.raise_any()
        places = {name: (section, *hosted.where) for name, hosted in arranged.federates.items()}
        self._federate_places = places | self._federate_places
        for name in arranged.totals.keys() & self._federate_places.keys():
            doubt = f'the totals of the "{section}" are reported under this name, and hide this federate\'s figures.'
            problems.add(self._federate_places[name], values.Doubt(f"{doubt} Rename it."))
        for name, where, buffer in arranged.buffers:
            self._read_buffer(name, buffer, (section, *where))
        self._arrangements[section] = arranged
        return {name: HostedModel(section, hosted, folders) for name, hosted in arranged.federates.items()}

    def _path(self, written: str) -> Path:
        return examples.resolve(written, self._folder)

    def _named(self, entries: dict[str, Any], where: Where) -> dict[str, Where]:
        places: dict[str, Where] = {}
        for key in entries:
            name = self._problems.attempt((*where, key), lambda key=key: values.name(key))  # type: ignore[misc]
            if name in places:
                self._problems.add((*where, key), f'"{name}" is given twice. Rename one.')
            elif name:
                places[name] = (*where, key)
        return places

    def _read_buffer(self, name: str, data: Any, where: Where) -> None:
        if name in self._buffer_places:
            other = self._document.place(self._buffer_places[name])
            self._problems.add(where, f"there is a buffer of this name already, at {other}. Rename one.")
            return
        self._buffer_places[name] = where
        if buffer := self._problems.read(BufferSpec, self._with_objects(data, list), where, self._unit):
            for arranged in self._arrangements.values():
                if buffer.storer in arranged.hosts and buffer.storer not in self._federate_places:
                    # One that a member feeds is from that member, wherever it runs.
                    buffer = buffer.model_copy(update={"storer": arranged.hosts[buffer.storer]})
            self._buffers[name] = buffer
            for end, federate in (("from", buffer.storer), ("to", buffer.shipper)):
                if federate not in self._federate_places:
                    hint = suggest(federate, self._federate_places)
                    problem = f'buffer "{name}" leads {end} "{federate}", which is not a federate. {hint}'
                    self._problems.add((*where, end), problem, labelled=False)

    def _read_federate(
        self, name: str, data: Any, folders: list[Path], runs_here: bool
    ) -> Player | ExternalModel | None:
        problems, where = self._problems, self._federate_places[name]
        given = {fold(key): value for key, value in data.items()} if isinstance(data, dict) else {}
        word = str(given.get("model") or "").strip()
        function, entry = USER_MODEL.fullmatch(word), None
        if not function and word.lower() != EXTERNAL:
            try:
                entry = _find_model(word)
            except InputError as error:
                if runs_here or catalogue.is_slip(word):
                    problems.add((*where, "model"), str(error))
                    return None
                doubt = f'the model "{word}" cannot be used here, so its settings are not checked, nor its units shown.'
                problems.add((*where, "model"), values.Doubt(f"{doubt} Its package is needed where the federate runs."))
                self._read_inner_buffers(name, given.get("buffers") or {}, (*where, "buffers"))
                return AbsentModel(word.lower(), str(error))
        spec: type[Spec] = entry.model.settings if entry else UserModelSpec if function else ExternalSpec
        rest = problems.attempt(where, lambda: values.known_keys(data, ["model", "buffers", *spec.keys()]))
        if rest is None:
            return None
        del rest["model"]
        self._read_inner_buffers(name, rest.pop("buffers", None) or {}, (*where, "buffers"))
        settings = problems.read(spec, rest, where, self._unit)
        if function and isinstance(settings, UserModelSpec):
            return UserModel(
                function["module"], function["function"], settings.settings, folders, settings.arrivals_first
            )
        if isinstance(settings, ExternalSpec):
            return ExternalModel(settings, self._path)
        if entry and settings:
            return (InstalledModel if entry.package else DeclaredModel)(entry, settings)
        return None

    def _read_inner_buffers(self, federate: str, entries: Any, where: Where) -> None:
        if not isinstance(entries, dict):
            self._problems.add(where, 'write each buffer as "name: {capacity: 5}".')
            return
        for name, place in self._named(entries, where).items():
            data = entries[place[-1]] or {}
            if isinstance(data, dict) and {"from", "to"} & set(map(fold, data)):
                self._problems.add(place, 'a buffer with "from" and "to" belongs in the top-level "buffers". Move it.')
            else:
                self._read_buffer(
                    name, data | {"from": federate, "to": federate} if isinstance(data, dict) else data, place
                )

    def _plan(self, top: ScenarioSpec, models: Mapping[str, object]) -> Plan:
        problems = self._problems
        functions = {name: model for name, model in models.items() if isinstance(model, UserModel)}
        exact = frozenset(functions if top.clock == EXACT else ())
        end, warmup = read_span(top, self._unit, exact == models.keys(), problems)
        resources = self._read_links(ResourceSpec, top.resources, "resources")
        shared_values = self._read_links(ValueSpec, top.values, "values")
        calendars: dict[str, Calendar] = {}
        for name, shifts in top.shifts.items():
            try:
                calendars[name] = WeeklyCalendar.of(shifts, top.start.second_of_week, self._unit)
            except ValueError as error:
                problems.add(("shifts", name), str(error))
        fom = read_fom(SHIPPED_FOM)
        try:
            modules = [*map(self._path, top.fom)] or [SHIPPED_FOM]
            modules += [module for arranged in self._arrangements.values() for module in arranged.fom]
            if resources or shared_values or any(buffer.kind == CONTAINER for buffer in self._buffers.values()):
                modules.append(LINKS_FOM)
            fom = fom if modules == [SHIPPED_FOM] else read_modules(dict.fromkeys(modules))
            if any(buffer.storer != buffer.shipper and buffer.kind != CONTAINER for buffer in self._buffers.values()):
                buffer_class(fom)
        except (FomError, InputError) as error:
            problems.add(("fom",), str(error))
        return Plan(
            federation=top.name or "scenario",
            members=tuple(self._federate_places),
            fom=fom,
            unit=self._unit,
            seed=top.seed,
            replication=top.replication,
            end=end,
            warmup_time=warmup,
            buffers=self._buffers,
            calendars=calendars,
            origin=top.start.date,
            players={name: sent for each in self._arrangements.values() for name, sent in each.players.items()},
            second_of_day=top.start.second_of_week % 86400,
            resources=resources,
            values=shared_values,
            clock=top.clock if functions else None,
            exact=exact,
            listens_always=top.listen == ALWAYS,
            arrivals_first=frozenset(name for name, model in functions.items() if model.arrivals_first),
        )

    def _read_links(self, spec: type[S], entries: dict[str, Any], key: str) -> dict[str, S]:
        places = self._named(entries, (key,))
        read = {
            name: self._problems.read(spec, self._with_objects(entries[str(at[-1])], object), at, self._unit)
            for name, at in places.items()
        }
        return {name: link for name, link in read.items() if link}

    def _with_objects(self, link: Any, kind: type) -> Any:
        """An `initial` of this kind is handed to a function, and so is read as its settings are."""
        if not isinstance(link, dict):
            return link
        return {
            key: as_argument(value, self._unit) if fold(key) == "initial" and isinstance(value, kind) else value
            for key, value in link.items()
        }

    def _check_links(self, plan: Plan, models: Mapping[str, object]) -> None:
        # A federate that could not be read would be taken for one on ticks.
        if not all(models.values()):
            return
        for name, buffer in plan.buffers.items():
            for where, problem in buffer_problems(buffer, plan):
                self._problems.add((*self._buffer_places[name], *where), problem)
        for where, problem in shared_problems(plan):
            self._problems.add(where, problem)
        outside = [name for name, model in models.items() if isinstance(model, ExternalModel)]
        if outside and plan.end == math.inf:
            problem = f"an outside simulator, here {listed(outside)}, cannot say that it has nothing left to do."
            self._problems.add(("until",), f"{problem} Give a time; a function's stop_when() may end it sooner.")
        for name in sorted(plan.arrivals_first - plan.exact):
            where = (*self._federate_places[name], "arrivals_first")
            self._problems.add(where, 'this needs the exact clock. Remove "clock: ticks".')

    def _check(self, name: str, model: Player | ExternalModel, plan: Plan) -> None:
        top = (model.section,) if isinstance(model, HostedModel) else self._federate_places[name]
        for where, problem in model.check(name, plan):
            if not (len(where) > 1 and where[0] == "buffers" and where[1] in self._buffer_places):
                self._problems.add((*top, *where), problem, top=top)
            elif isinstance(problem, NoEffect) and where[2:]:
                self._doubted_ends.add((where, name))
                buffer = self._buffers[str(where[1])]
                if {(where, buffer.storer), (where, buffer.shipper)} <= self._doubted_ends:
                    self._problems.add((*self._buffer_places[str(where[1])], *where[2:]), problem, top=top)
            else:
                self._problems.add(self._buffer_places[str(where[1])], problem, labelled=False, top=top)

    def _check_topics(self, models: Models) -> None:
        """What a user's own model or simulator signals cannot be known."""
        if not all(map(is_bundled, models.values())):
            return
        ours = {name: model.settings for name, model in models.items() if isinstance(model, DeclaredModel)}
        signalling = {name: settings for name, settings in ours.items() if isinstance(settings, values.Signalling)}
        sent = {topic: None for settings in signalling.values() for topic in settings.topics_sent()}
        for name, settings in signalling.items():
            for where, topic in settings.topics_heard():
                if topic not in sent:
                    doubt = f'nothing signals "{topic}", so none of these will come. {suggest(topic, sent)}'
                    self._problems.add((*self._federate_places[name], *where), values.Doubt(doubt))

    def _check_unique_names(self, models: Models) -> None:
        seen: dict[str | int, Where] = {}
        for federate, model in models.items():
            for inner in model.names():
                where = (*self._federate_places[federate], *inner)
                if seen.setdefault(inner[-1], where) != where:
                    other = self._document.place(seen[inner[-1]])
                    self._problems.add(
                        where, f"this name is taken, at {other}. Rename one: each name has its own random numbers."
                    )


def _find_model(word: str) -> catalogue.Entry:
    if entry := catalogue.find(word):
        return entry
    problem = (
        f'"{word}" is not a model. {suggest(word, [*catalogue.words(), EXTERNAL])}' if word else '"model" is missing.'
    )
    remedy = "" if catalogue.is_slip(word) else " If a package adds this model, install that."
    raise InputError(f'{problem} For your own SimPy model, write "module:function".{remedy}')
