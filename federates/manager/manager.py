"""The manager's Python interface."""

import dataclasses
import math
import os
import time
from dataclasses import dataclass, field
from types import TracebackType
from typing import Any, Literal

from rti.client.links import LocalRti
from rti.client.remote import FIRST_ANSWER_SECONDS, Dial, RemoteLink
from rti.client.session import Session
from rti.protocol import errors
from rti.protocol.stamps import FOREVER, to_ticks

State = Literal["waiting", "running", "paused", "stopped", "finished", "failed"]
ENDED = ("stopped", "finished", "failed")
_POLL_SECONDS = 0.02


@dataclass(frozen=True)
class FederateStatus:
    name: str
    time: float | None
    """None for one that has been granted infinity."""
    host: str | None
    pid: int | None
    waiting_for: list[str]
    state: str
    explanation: str


@dataclass(frozen=True)
class Status:
    state: State
    federates: list[FederateStatus]
    federation: str | None = None
    """None while the RTI has none."""
    time_unit: str | None = None
    until: float | None = None
    is_held: bool = False
    is_pausing: bool = False
    pace: float | None = None
    error: str | None = None
    raw: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)

    @classmethod
    def of(cls, raw: dict[str, Any]) -> "Status":
        rows = [
            FederateStatus(**_fields(FederateStatus, row | {"waiting_for": list(row["waiting_for"])}))
            for row in raw["federates"]
        ]
        return cls(**_fields(cls, raw | {"federates": rows, "raw": raw}))

    def to_json(self) -> dict[str, Any]:
        return {
            key: value for key, value in dataclasses.asdict(dataclasses.replace(self, raw={})).items() if key != "raw"
        }


class Manager:
    """Steers one federation of an RTI, by default its only one. Use it from one thread at a time.

    What it sets lasts in the RTI, whether the manager stays or not.
    """

    def __init__(
        self,
        rti: str | LocalRti | Dial,
        federation: str | None = None,
        *,
        key: str | os.PathLike[str] | None = None,
        timeout: float = FIRST_ANSWER_SECONDS,
    ) -> None:
        self._federation = federation
        rti = Dial.of(rti, key, timeout) if isinstance(rti, str) else rti
        self._session = Session(rti.connect() if isinstance(rti, LocalRti) else RemoteLink(rti))

    def __enter__(self) -> "Manager":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.close()

    def close(self) -> None:
        self._session.close()

    def status(self) -> Status:
        return self._act("status")

    def start(self) -> Status:
        """Let a run go that is held for the manager."""
        return self._act("start")

    def pause(self, at: float | None = None, *, timeout: float | None = None) -> Status:
        """Pause as soon as can be, and wait for that. With `at`, set a pause for that time, and do not wait."""
        status = self._act("pause", at)
        return status if at is not None else self._settle(status, timeout)

    def resume(self) -> Status:
        """Go on, and drop any pause that is set for later."""
        return self._act("resume")

    def step(self, by: float | None = None, *, timeout: float | None = None) -> Status:
        """From a pause, go on by a duration, or through the next instant at which anything happens."""
        return self._settle(self._act("step", by), timeout)

    def stop(self, *, timeout: float | None = None) -> Status:
        """End the run at one consistent time, as if that were its end, and wait for that."""
        return self._settle(self._act("stop"), timeout)

    def pace(self, rate: float | None) -> Status:
        """Go no faster than `rate` time units for each second of wall time. None or 0 lifts that."""
        return self._act("pace", rate or 0)

    def wait_for(self, *states: State, timeout: float | None = None) -> Status:
        """Wait until the run is in one of these states, or has ended. Raises TimeoutError."""
        end = math.inf if timeout is None else time.monotonic() + timeout
        while (status := self.status()).state not in (*states, *ENDED):
            if time.monotonic() >= end:
                raise TimeoutError(
                    f"The run is still {status.state}: {'; '.join(each.explanation for each in status.federates)}."
                )
            time.sleep(_POLL_SECONDS)
        return status

    def _ask(self, question: Literal["inspect", "collect"]) -> dict[str, Any]:
        return self._act(question).raw

    def _order(self, federate: str, order: str) -> None:
        self._session.call("order", self._federation, federate, order)

    def _settle(self, status: Status, timeout: float | None) -> Status:
        """Wait while a pause or stop takes hold. One that is set before the run has begun has nothing to wait for."""
        end = math.inf if timeout is None else time.monotonic() + timeout
        while status.is_pausing and status.state == "running" and time.monotonic() < end:
            time.sleep(_POLL_SECONDS)
            status = self.status()
        return status

    def _act(self, action: str, duration: float | None = None) -> Status:
        try:
            ticks = None if duration is None else to_ticks(duration)
            if ticks == FOREVER or (action in ("step", "pace") and ticks == 0 and (duration or action == "step")):
                raise ValueError(f"{duration!r} is not a finite number of a millionth or more")
        except ValueError as error:
            raise errors.InvalidLogicalTime(f"The manager cannot {action} so: {error}.") from None
        return Status.of(self._session.call("control", self._federation, action, ticks))


def _fields(kind: type, given: dict[str, Any]) -> dict[str, Any]:
    return {each.name: given[each.name] for each in dataclasses.fields(kind) if each.name in given}
