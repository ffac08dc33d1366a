"""From a scenario file to a checked Scenario. Nothing starts until all of it is right."""

import importlib
import json
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cotakt import examples
from cotakt.scenario import params as params_module
from cotakt.scenario.data_files import move_tables
from cotakt.scenario.extending import read_top
from cotakt.scenario.external import EXTERNAL, ExternalModel, ExternalSpec
from cotakt.scenario.models import BUILT_IN, USER_MODEL, BuiltInModel, Model, UserModel, runs_users_code
from cotakt.scenario.problems import Problems
from cotakt.scenario.spec import FORMAT, ScenarioSpec, UserModelSpec
from federates.binding.plan import Plan
from federates.buffers.spec import BufferSpec
from federates.kit import spec as values
from federates.kit import units
from federates.kit.calendars import Calendar, WeeklyCalendar
from federates.kit.spec import Spec
from fom import SHIPPED_FOM, FomError, read_fom, read_modules
from fom.storage import buffer_class
from rti.protocol.stamps import to_ticks
from userfiles.errors import InputError, InputWarning, Place, suggest
from userfiles.yaml_files import Document, Where, fold
from userfiles.yaml_writing import to_yaml

if TYPE_CHECKING:
    from federates.supply_chain.structure import Chain


@dataclass(frozen=True)
class Scenario:
    name: str
    description: str
    params: dict[str, Any]
    plan: Plan
    models: dict[str, Model | ExternalModel]
    logical_buffers: list[str]
    """Those declared at the top level. The plan's other buffers are inside one federate."""
    resolved: dict[str, Any]
    """The scenario as plain data that stands alone: no params, and paths in full."""
    chain: "Chain | None" = None

    @property
    def users_own(self) -> list[str]:
        """The federates whose models are not ours, so that their figures and tables may mean anything."""
        return [name for name, model in self.models.items() if isinstance(model, UserModel | ExternalModel)]

    @property
    def users_packages(self) -> set[str]:
        """The top-level modules in which the users' own models stand."""
        return {model.module.partition(".")[0] for model in self.models.values() if isinstance(model, UserModel)}

    def to_yaml(self) -> str:
        return to_yaml(params_module.escape(self.resolved) | {"description": self.description})


def load(
    scenario: str | Path,
    *,
    params: Mapping[str, Any] | None = None,
    seed: int | None = None,
    only: list[str] | None = None,
    replication: int | None = None,
) -> Scenario:
    """Read and check a scenario. With `only`, the other federates' code need not be on this machine."""
    path = examples.locate(scenario)
    document = read_top(path)
    resolved, used = params_module.resolve(document, document.data, params or {})
    if seed is not None:
        try:
            resolved["seed"] = values.whole(0)(seed.item() if hasattr(seed, "item") else seed)
        except ValueError as error:
            raise InputError(f"The seed {error}") from None
    if replication is not None:
        resolved["replication"] = replication
    resolved.setdefault("name", path.resolve().parent.name if path.name == examples.SCENARIO_FILE else path.stem)
    loaded = _Reader(document, resolved, path.resolve().parent).read(only)
    texts = {
        name: json.dumps(value, ensure_ascii=False, default=str).removesuffix(".0") for name, value in used.items()
    }
    return replace(loaded, params=used, plan=replace(loaded.plan, params=texts))


def load_data(data: dict[str, Any], source: str, places: dict[Where, Place]) -> Scenario:
    """Check a scenario that a program has made. Its problems are told of by these places."""
    document = Document(source, data, places)
    return _Reader(document, params_module.resolve(document, data, {})[0], Path()).read(None)


def rebuild(resolved: dict[str, Any], only: Iterable[str] = (), source: str = "the scenario") -> Scenario:
    """A scenario again, from the `resolved` data of one that was loaded."""
    # Whoever loaded it has told of what is odd in its tables.
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return _Reader(Document(source), resolved, Path()).read(only)


class _Reader:
    def __init__(self, document: Document, data: dict[str, Any], folder: Path) -> None:
        self._document = document
        self._data = data
        self._folder = folder
        self._problems = Problems(document)
        self._unit = "second"
        self._buffers: dict[str, BufferSpec] = {}
        self._buffer_places: dict[str, Where] = {}
        self._federate_places: dict[str, Where] = {}
        self._chain: Chain | None = None

    def read(self, checked: Iterable[str] | None) -> Scenario:
        """`checked` names the federates whose models are checked too. None is all."""
        problems = self._problems
        move_tables(self._data, lambda written: str(self._path(written)))
        top = self._read_top()
        folders = [self._path(entry) for entry in top.path]
        self._federate_places = self._named(top.federates, ("federates",))
        own = list(self._federate_places)
        hosted = self._read_chain(top, folders) if top.chain is not None else {}
        if not self._federate_places:
            problems.add(("federates",), 'the scenario has no "federates". Give it at least one, or a "chain".')
        for name, where in self._named(top.buffers, ("buffers",)).items():
            self._read_buffer(name, top.buffers[str(where[-1])], where)
        logical_buffers = list(self._buffers)
        read = hosted | {
            name: self._read_federate(name, top.federates[str(self._federate_places[name][-1])], folders)
            for name in own
        }
        plan = self._plan(top)
        problems.raise_any()

        models = {name: model for name in plan.members if (model := read[name])}
        self._check_unique_names(models)
        self._check_topics(models)
        for name in models if checked is None else checked:
            if name not in models:
                raise InputError(f'{self._document.source} has no federate "{name}". {suggest(name, models)}')
            for where, problem in models[name].check(name, plan):
                is_buffer = where[:1] == ("buffers",)
                place = self._buffer_places[str(where[1])] if is_buffer else (*self._federate_places[name], *where)
                place = where if name in hosted else place
                problems.add(place, problem, labelled=not is_buffer)
        problems.raise_any()

        resolved: dict[str, Any] = {"format": FORMAT, "name": plan.federation, "seed": top.seed} | self._data
        if any(map(runs_users_code, models.values())):
            resolved["path"] = [str(folder) for folder in folders]
        if top.fom:
            resolved["fom"] = [str(self._path(entry)) for entry in top.fom]
        resolved["federates"] = dict(top.federates)
        for name, model in models.items():
            if isinstance(model, ExternalModel):
                key = str(self._federate_places[name][-1])
                written = {fold(inner): value for inner, value in top.federates[key].items()}
                resolved["federates"][key] = written | model.full_paths()
        return Scenario(plan.federation, top.description, {}, plan, models, logical_buffers, resolved, self._chain)

    def _read_top(self) -> ScenarioSpec:
        problems = self._problems
        if self._data.get("time_unit") is None:
            problems.add((), 'the scenario has no "time_unit". Add one: second, minute, hour or day.')
        else:
            self._unit = problems.attempt(("time_unit",), lambda: units.unit_name(str(self._data["time_unit"]))) or ""
        problems.raise_any()
        top = problems.read(ScenarioSpec, self._data, (), self._unit)
        problems.raise_any()
        assert top
        return top

    def _read_chain(self, top: ScenarioSpec, folders: list[Path]) -> dict[str, Model | ExternalModel | None]:
        """The federates that host its members. Imported here, as most scenarios have no chain."""
        from cotakt.scenario.chain import ChainModel
        from federates.supply_chain.spec import ChainSpec
        from federates.supply_chain.stage_tables import with_stages
        from federates.supply_chain.structure import Chain, buffer_name

        spec = self._problems.read(ChainSpec, top.chain, ("chain",), self._unit)
        self._problems.raise_any()
        assert spec
        chain = Chain(with_stages(spec, self._unit), self._federate_places)
        for where, problem in chain.problems:
            self._problems.add(("chain", *where), problem)
        self._problems.raise_any()
        hosts = {host: name for name, host in chain.hosts.items() if name not in chain.outside}
        self._federate_places = {
            host: ("chain", "members", name) for host, name in hosts.items()
        } | self._federate_places
        for (storer, shipper), products in chain.buffers.items():
            buffer = {
                "from": chain.hosts[storer],
                "to": chain.hosts[shipper],
                "type": list(products),
                "delay": spec.delay,
            }
            self._read_buffer(buffer_name(storer, shipper), buffer, ("chain", "members", storer))
        self._chain = chain
        return {host: ChainModel.of(chain, host, folders) for host in hosts}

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
        if buffer := self._problems.read(BufferSpec, data, where, self._unit):
            if self._chain and buffer.storer not in self._federate_places:
                # One that a member feeds is from that member, wherever it runs.
                buffer = buffer.model_copy(update={"storer": self._chain.hosts.get(buffer.storer, buffer.storer)})
            self._buffers[name] = buffer
            for end, federate in (("from", buffer.storer), ("to", buffer.shipper)):
                if federate not in self._federate_places:
                    hint = suggest(federate, self._federate_places)
                    problem = f'buffer "{name}" leads {end} "{federate}", which is not a federate. {hint}'
                    self._problems.add((*where, end), problem, labelled=False)

    def _read_federate(self, name: str, data: Any, folders: list[Path]) -> Model | ExternalModel | None:
        problems, where = self._problems, self._federate_places[name]
        given = {fold(key): value for key, value in data.items()} if isinstance(data, dict) else {}
        model = str(given.get("model") or "").strip()
        user_model = USER_MODEL.fullmatch(model)
        if not user_model and model.lower() not in (*BUILT_IN, EXTERNAL):
            problem = (
                f'"{model}" is not a model. {suggest(model, [*BUILT_IN, EXTERNAL])}' if model else '"model" is missing.'
            )
            problems.add((*where, "model"), f'{problem} For your own SimPy model, write "module:function".')
            return None
        package = importlib.import_module(BUILT_IN[model.lower()]) if model.lower() in BUILT_IN else None
        spec: type[Spec] = package.Settings if package else UserModelSpec if user_model else ExternalSpec
        rest = problems.attempt(where, lambda: values.known_keys(data, ["model", "buffers", *spec.keys()]))
        if rest is None:
            return None
        del rest["model"]
        self._read_inner_buffers(name, rest.pop("buffers", None) or {}, (*where, "buffers"))
        settings = problems.read(spec, rest, where, self._unit)
        if user_model and isinstance(settings, UserModelSpec):
            return UserModel(user_model["module"], user_model["function"], settings.settings, folders)
        if isinstance(settings, ExternalSpec):
            return ExternalModel(settings, self._path)
        return BuiltInModel(package, settings) if package and settings else None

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

    def _plan(self, top: ScenarioSpec) -> Plan:
        problems = self._problems
        warmup = problems.attempt(("warmup",), lambda: _warmup(top, self._unit)) or 0
        if isinstance(top.warmup, float) and 0 < warmup < min(1, top.until / 1000):
            doubt = (
                f"{warmup:g} is taken as a time, in {self._unit}s. For a share of the run, write {100 * warmup:g} %."
            )
            problems.add(("warmup",), values.Doubt(doubt))
        if not top.until:
            problems.add(("until",), "the run would end at once. Give a time above zero.")
        calendars: dict[str, Calendar] = {}
        for name, shifts in top.shifts.items():
            try:
                calendars[name] = WeeklyCalendar.of(shifts, top.start.second_of_week, self._unit)
            except ValueError as error:
                problems.add(("shifts", name), str(error))
        fom = read_fom(SHIPPED_FOM)
        try:
            modules = [*map(self._path, top.fom)] or [SHIPPED_FOM]
            modules += [SHIPPED_FOM.with_name("SupplyChain.fed")] * bool(self._chain)
            fom = fom if modules == [SHIPPED_FOM] else read_modules(dict.fromkeys(modules))
            if any(buffer.storer != buffer.shipper for buffer in self._buffers.values()):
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
            until=to_ticks(top.until),
            warmup=to_ticks(warmup),
            buffers=self._buffers,
            calendars=calendars,
            origin=top.start.date,
            players=frozenset(self._chain.hosts[name] for name in self._chain.outside) if self._chain else frozenset(),
            second_of_day=top.start.second_of_week % 86400,
        )

    def _check_topics(self, models: dict[str, Model | ExternalModel]) -> None:
        """What a user's own model or simulator signals cannot be known."""
        if any(isinstance(model, UserModel | ExternalModel) for model in models.values()):
            return
        ours = {name: model.settings for name, model in models.items() if isinstance(model, BuiltInModel)}
        signalling = {name: settings for name, settings in ours.items() if isinstance(settings, values.Signalling)}
        sent = {topic: None for settings in signalling.values() for topic in settings.topics_sent()}
        for name, settings in signalling.items():
            for where, topic in settings.topics_heard():
                if topic not in sent:
                    doubt = f'nothing signals "{topic}", so none of these will come. {suggest(topic, sent)}'
                    self._problems.add((*self._federate_places[name], *where), values.Doubt(doubt))

    def _check_unique_names(self, models: dict[str, Model | ExternalModel]) -> None:
        seen: dict[str | int, Where] = {}
        for federate, model in models.items():
            for inner in model.names():
                where = (*self._federate_places[federate], *inner)
                if seen.setdefault(inner[-1], where) != where:
                    other = self._document.place(seen[inner[-1]])
                    self._problems.add(
                        where, f"this name is taken, at {other}. Rename one: each name has its own random numbers."
                    )


def _warmup(top: ScenarioSpec, unit: str) -> float:
    is_share = isinstance(top.warmup, str) and top.warmup.strip().endswith("%")
    warmup = values.share(top.warmup) * top.until if is_share else values.duration(top.warmup, unit)
    if warmup >= top.until > 0:
        raise ValueError(
            f"the warm-up lasts until {warmup:g} and the run until {top.until:g} ({unit}s), so nothing would be "
            "measured. Shorten the warm-up, or give it as a share, as in 5 %."
        )
    return warmup
