"""What a manager may ask of the RTI. It is no member, so it holds nobody back, and its leaving changes nothing."""

from collections.abc import Callable, Hashable
from typing import Any

from fom import listed, suggest
from rti.core.diagnosis import Diagnosis
from rti.core.federation import Failure, Federation
from rti.protocol import errors
from rti.protocol.wire import Item

_ENDED_KEPT = 16
_NOTHING_YET: dict[str, Any] = {"state": "waiting", "federation": None, "federates": []}


class Management:
    def __init__(self, federations: dict[str, Federation], tell: Callable[[Hashable, Item], None]) -> None:
        self._federations = federations
        self._tell = tell
        self._ended: dict[str, Federation] = {}
        """Kept for a manager that asks after the last member has left."""
        self._posters: dict[Hashable, tuple[str, str]] = {}

    def remember(self, federation: Federation) -> None:
        self._ended.pop(federation.name, None)
        self._ended[federation.name] = federation
        if len(self._ended) > _ENDED_KEPT:
            del self._ended[next(iter(self._ended))]

    def last_failure(self, name: str) -> Failure | None:
        return self._ended[name].failure if name in self._ended else None

    def control(self, name: str | None, action: str, ticks: int | None, wall: float) -> dict[str, Any]:
        is_question = action in ("status", "inspect", "collect")
        if is_question and not self._known(name):
            return _NOTHING_YET
        federation = self._find(name)
        federation.timekeeper.wall = wall
        if not is_question:
            if federation.state in ("finished", "failed") and action != "stop":
                raise errors.FederationStopped(f"The run has {federation.state}, so it cannot {action}. Start another.")
            if federation.state not in ("finished", "failed"):
                federation.control.act(action, ticks)
                federation.settle()
        diagnosis = Diagnosis(federation, wall)
        status = diagnosis.status()
        if action == "inspect":
            status |= {"terms": federation.terms, "boards": federation.boards, "timing": diagnosis.timing()}
            status["time"] = diagnosis.time()
        elif action == "collect":
            reports = {name: departure.report for name, departure in federation.departed.items()}
            status |= {
                "terms": federation.terms,
                "reports": reports,
                "failure": federation.failure,
                "timing": diagnosis.timing(),
            }
            status["began"] = federation.began
        return status

    def post_board(self, connection: Hashable, federation: str, name: str, board: bytes) -> None:
        """Keep what a federate wants the console to show of it. The RTI does not read it."""
        known = self._federations.get(federation) or self._ended.get(federation)
        if known and (name in known.members or name in known.departed or name in known.boards):
            known.boards[name] = board
            self._posters[connection] = (federation, name)

    def order(self, federation: str | None, name: str, order: str) -> None:
        """Pass an order on to the adapter that posts a board under this name."""
        poster = (self._find(federation).name, name)
        connections = [connection for connection, posts in self._posters.items() if posts == poster]
        if not connections:
            raise errors.FederateNotExecutionMember(f'No adapter is connected for "{name}". Start its adapter first.')
        self._tell(connections[-1], ("order", order))

    def forget(self, connection: Hashable) -> None:
        self._posters.pop(connection, None)

    def _known(self, name: str | None) -> bool:
        known = self._federations | self._ended
        return name in known if name else bool(known)

    def _find(self, name: str | None) -> Federation:
        known = self._ended | self._federations
        if name is None and len(self._federations) > 1:
            raise errors.FederationExecutionDoesNotExist(
                f"The RTI has the federations {listed(self._federations)}. Name one."
            )
        if not self._known(name):
            problem = (
                f'There is no federation "{name}". {suggest(name, known)}'
                if name and known
                else "The RTI has no federation yet. Start a federate first."
            )
            raise errors.FederationExecutionDoesNotExist(problem)
        return known[name or next(iter(self._federations), None) or next(reversed(self._ended))]
