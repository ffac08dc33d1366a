"""A deployment as a Compose file."""

import contextlib
import os
import re
from pathlib import Path
from typing import Any

from cotakt.deploy.services import KEYS, RESULTS, SCENARIO, Deployment, Service
from userfiles.errors import Place
from userfiles.yaml_writing import to_yaml

_HEADING = """\
# Written by "cotakt deploy compose". Start it with "docker compose up"; the services may start in any order.
# It needs Compose 2.3 or later. The old "docker-compose" 1.x refuses it.
# The manager prints the console's address, and writes the whole result into the volume "results".
"""
_SOURCES = {KEYS: "keys", RESULTS: "results", SCENARIO: "./scenario"}


def files(deployment: Deployment, image: str, build: str | None, out: Path) -> dict[str, bytes]:
    origin = {"build": _as_text(_context(build, out))} if build else {"image": image}
    services = {service.name: origin | _service(service) for service in deployment.services("rti")}
    text = to_yaml({"name": deployment.name, "services": services, "volumes": {"keys": {}, "results": {}}})
    copies = {f"scenario/{name}": content for name, content in deployment.scenario_files.items()}
    return {"docker-compose.yml": (_HEADING + text).encode()} | copies


def open_to_the_containers(deployment: Deployment, out: Path) -> None:
    """They see the scenario's copy with its own modes, and as another user than the one whose umask made those."""
    copies = [Path("scenario", name) for name in deployment.scenario_files]
    for path in {out / each for copy in copies for each in (copy, *copy.parents[:-1])}:
        # A file system that refuses this has no modes to be in the way.
        with contextlib.suppress(OSError):
            path.chmod(path.stat().st_mode | (0o555 if path.is_dir() else 0o444))


def _context(build: str, out: Path) -> str:
    """The user names the clone from the working folder, and Compose looks for it from the folder of its file."""
    if re.match(r"[a-z]+://|git@", build):
        return build
    clone = Path(os.path.expanduser(build))  # noqa: PTH111, as Path's would raise for an unknown user
    if not (clone / "Dockerfile").is_file():
        if Path(os.path.normpath(out / clone), "Dockerfile").is_file():
            return build
        Place(f"--build {build}").warn("this folder has no Dockerfile. Name a clone of Cotakt, or its Git address.")
    if not clone.is_absolute():
        # There is no way from one of Windows' drives to another, and one through a symbolic link has two meanings.
        with contextlib.suppress(ValueError):
            way = Path(os.path.relpath(clone, out))
            if (out / way).resolve() == clone.resolve():
                return way.as_posix() if way.parts[:1] in ((), ("..",)) else f"./{way.as_posix()}"
    return clone.resolve().as_posix()


def _as_text(word: str) -> str:
    """Compose would take a lone dollar sign for one of its variables."""
    return word.replace("$", "$$")


def _service(service: Service) -> dict[str, Any]:
    entry: dict[str, Any] = {
        "command": [_as_text(word) for word in service.arguments],
        "volumes": [
            f"{_SOURCES[folder]}:{folder}{'' if writes else ':ro'}" for folder, writes in service.mounts.items()
        ],
        "read_only": True,
        "cap_drop": ["ALL"],
    }
    if service.port and service.name != "rti":
        entry["ports"] = [f"127.0.0.1:{service.port}:{service.port}"]
    return entry
