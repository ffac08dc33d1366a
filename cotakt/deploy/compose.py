"""A deployment as a Compose file."""

from typing import Any

from cotakt.deploy.services import KEYS, RESULTS, SCENARIO, Deployment, Service
from userfiles.yaml_writing import to_yaml

_HEADING = """\
# Written by "cotakt deploy compose". Start it with "docker compose up"; the services may start in any order.
# The manager prints the console's address, and writes the whole result into the volume "results".
"""
_SOURCES = {KEYS: "keys", RESULTS: "results", SCENARIO: "./scenario"}


def files(deployment: Deployment, image: str, build: str | None) -> dict[str, bytes]:
    origin = {"build": build} if build else {"image": image}
    services = {service.name: origin | _service(service) for service in deployment.services("rti")}
    text = to_yaml({"name": deployment.name, "services": services, "volumes": {"keys": {}, "results": {}}})
    copies = {f"scenario/{name}": content for name, content in deployment.scenario_files.items()}
    return {"docker-compose.yml": (_HEADING + text).encode()} | copies


def _service(service: Service) -> dict[str, Any]:
    entry: dict[str, Any] = {
        # Compose would take a lone dollar sign for one of its variables.
        "command": [word.replace("$", "$$") for word in service.arguments],
        "volumes": [
            f"{_SOURCES[folder]}:{folder}{'' if writes else ':ro'}" for folder, writes in service.mounts.items()
        ],
        "read_only": True,
        "cap_drop": ["ALL"],
    }
    if service.port and service.name != "rti":
        entry["ports"] = [f"127.0.0.1:{service.port}:{service.port}"]
    return entry
