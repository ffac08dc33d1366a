"""Which containers a scenario needs, and what each runs. Compose and Kubernetes only spell this differently."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from cotakt import examples
from cotakt.scenario import Scenario
from cotakt.scenario.bundling import bundle
from cotakt.scenario.catalogue import EXTERNAL
from cotakt.scenario.external import ExternalModel
from cotakt.scenario.installed import InstalledModel
from userfiles.errors import Place, listed
from userfiles.file_names import file_name, mark
from userfiles.yaml_files import fold

KEYS, RESULTS, SCENARIO = "/srv/keys", "/srv/results", "/srv/scenario"
RTI_PORT, CONSOLE_PORT, ADAPTER_PORT = 8989, 8080, 8990
USER = 10001
_WAIT = ("--wait", "600")


@dataclass
class Service:
    name: str
    arguments: list[str]
    """Of the `cotakt` command."""
    ends: bool
    """Whether it is done when the run is."""
    port: int | None = None
    mounts: dict[str, bool] = field(default_factory=dict)
    """Each folder, and whether the service writes to it."""


@dataclass
class Deployment:
    name: str
    scenario_files: dict[str, bytes]
    """Empty for a bundled example, which is in the image."""
    scenario_words: list[str]
    federates: dict[str, bool]
    """Each name, and whether it is an outside simulator."""

    def services(self, rti_host: str) -> list[Service]:
        scenario, *flags = self.scenario_words
        reads = {KEYS: False} | ({SCENARIO: False} if self.scenario_files else {})
        dial = ["--rti", f"tcp://{rti_host}:{RTI_PORT}", *_WAIT]
        page = ["--listen", f"0.0.0.0:{CONSOLE_PORT}", "--insecure", "--collect", scenario, *flags, "--runs", RESULTS]
        services = [
            Service("keys", ["keys", KEYS, "--scenario", scenario], True, None, reads | {KEYS: True}),
            Service(
                "rti",
                ["rti", "--listen", f"tcp://0.0.0.0:{RTI_PORT}", "--keys", KEYS, *_WAIT],
                False,
                RTI_PORT,
                {KEYS: False},
            ),
            Service(
                "manager",
                ["manager", "console", *dial, "--key", f"{KEYS}/manager.key", *page],
                False,
                CONSOLE_PORT,
                reads | {RESULTS: True},
            ),
        ]
        for index, (name, key) in enumerate(key_files(self.federates).items()):
            # After "--" nothing is a flag, whatever a federate is called.
            words = ["federate", *dial, "--key", f"{KEYS}/{key}", *flags, "--runs", RESULTS, "--", scenario, name]
            port = ADAPTER_PORT + index if self.federates[name] else None
            services.append(
                Service(label(name, ("keys", "rti", "manager")), words, True, port, reads | {RESULTS: True})
            )
        return services


def label(name: str, taken: Iterable[str] = ()) -> str:
    """A name that can be a host's. One that had to be changed gets a mark, so that it stays unlike the others."""
    plain = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")[:22].strip("-")
    if plain == name and plain[0].isalpha() and plain not in taken:
        return plain
    return f"{plain if plain[:1].isalpha() else 'f' + plain}-{mark(name)}"


def key_files(names: Iterable[str]) -> dict[str, str]:
    """Each federate's key file. Names that a file system could confuse are told apart."""
    is_plain = re.compile(r"(?!(rti|manager)$)[a-z0-9][a-z0-9_-]{0,50}").fullmatch
    stems = {name: name if is_plain(name) else label(name, [name]) for name in names}
    # An underscore at the end belongs to the name: "a" and "a_" have a key each.
    return {name: file_name(f"{stem}.key") for name, stem in stems.items()}


def deployment(written: str, scenario: Scenario, settings: list[str], seed: int | None, out: Path) -> Deployment:
    federates = {name: isinstance(model, ExternalModel) for name, model in scenario.models.items()}
    name = label(scenario.name)
    if words := sorted({model.entry.word for model in scenario.models.values() if isinstance(model, InstalledModel)}):
        Place(scenario.name).warn(
            f"Cotakt's own image lacks {listed(words)}. Name one that has the package, with --image."
        )
    if examples.locate(written) == examples.bundled().get(written) and not any(federates.values()):
        flags = [
            *(word for setting in settings for word in ("--set", setting)),
            *(["--seed", str(seed)] * (seed is not None)),
        ]
        return Deployment(name, {}, [written, *flags], federates)
    return Deployment(
        name, _self_contained(scenario, out.resolve()), [f"{SCENARIO}/{examples.SCENARIO_FILE}"], federates
    )


def _self_contained(scenario: Scenario, out: Path) -> dict[str, bytes]:
    """The scenario with copies of all that it names, by relative path."""
    resolved, files = bundle(scenario, out / "scenario")
    for index, (name, federate) in enumerate(resolved["federates"].items()):
        if fold(federate.get("model")) == EXTERNAL:
            Place(scenario.name).warn(
                f'start the simulator of "{name}" yourself, and connect it to port {ADAPTER_PORT + index}.'
            )
            kept = {key: value for key, value in federate.items() if key not in ("command", "folder", "connect")}
            resolved["federates"][name] = kept | {"listen": f"0.0.0.0:{ADAPTER_PORT + index}", "insecure": True}
    return {examples.SCENARIO_FILE: replace(scenario, resolved=resolved).to_yaml().encode()} | files
