"""What a user's single processes do and wait for, so that a report can tell a deadlock from the end of the work."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import simpy

from federates.kit.environment import waiting_for
from federates.kit.exact import ExactEnvironment
from federates.links.resources import SharedResource
from federates.links.wiring import LinkWiring


class Processes:
    def __init__(self, env: ExactEnvironment, wiring: LinkWiring) -> None:
        self._env = env
        self._wiring = wiring
        self._last_users: dict[str, simpy.Process] = {}

    def watch_links(self) -> None:
        """Call it once they are connected."""
        for link in self._wiring.shared:
            if not isinstance(link, SharedResource):
                link.tell = self._noting(link.label, link.tell)

    def busy(self) -> list[str]:
        """The names of those that wait for time to pass."""
        return sorted({name for *_, event in self._env._queue for name in waiting_for(event)})

    def standstill(self) -> dict[str, Any]:
        """Who `holds` each resource, who `queues` for one and nothing else, and the links whose last user has ended."""
        names: dict[simpy.Process | None, str] = {None: ""}
        namesakes: Counter[str] = Counter()

        def name_of(process: simpy.Process | None) -> str:
            if process is not None and process not in names:
                namesakes[process.name] += 1
                names[process] = f"{process.name} {namesakes[process.name]}".removesuffix(" 1")
            return names[process]

        holds, queues = [], []
        for name, resource in self._wiring.resources.items():
            for request in resource._requests.values():
                if request._since is not None:
                    holds.append([name, name_of(request.proc)])
                elif request.proc and request.proc.target is request:
                    queues.append([name, name_of(request.proc)])
        remote = (half for half in self._wiring.exact_halves() if half.spec.storer != half.spec.shipper)
        last_users = {half.name: half.last_user for half in remote if half.last_user} | self._last_users
        spent = [link for link, process in last_users.items() if not process.is_alive]
        return {"holds": holds, "queues": queues, "spent": spent}

    def _noting(self, link: str, tell: Callable[..., None]) -> Callable[..., None]:
        def note_and_tell(*news: Any) -> None:
            if process := self._env.active_process:
                self._last_users[link] = process
            tell(*news)

        return note_and_tell
