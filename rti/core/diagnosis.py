"""Who waits for whom, and why, in data and in words."""

import math
from itertools import pairwise
from typing import Any, NamedTuple

from rti.core.federation import Federation
from rti.core.member import Member, Outlet
from rti.protocol.stamps import show, show_time, time_of, to_time
from rti.protocol.terms import END, TIME_UNIT

_LONGEST_CHAIN = 8


class _Wait(NamedTuple):
    names: list[str]
    """Whom it waits for directly."""
    through: list[str]
    """Who must move first, the direct one leading."""
    purpose: str = ""


class Diagnosis:
    def __init__(self, federation: Federation, wall: float) -> None:
        self._federation = federation
        self._wall = wall
        self._waits: dict[str, _Wait] = {}
        try:
            end = float(federation.terms.get(END, "inf"))
        except ValueError:
            end = math.inf
        self._end = end if end >= 0 else math.inf

    def status(self) -> dict[str, Any]:
        federation, control = self._federation, self._federation.control
        return {
            "state": federation.state,
            "federation": federation.name,
            "time_unit": federation.terms.get(TIME_UNIT),
            "until": _finite(self._end),
            "is_held": control.is_held,
            "is_stopping": control.is_stopping,
            "pausing_at": _finite(to_time(control.pausing_at)) if control.is_pausing else None,
            "is_pausing": control.is_pausing,
            "pace": to_time(control.pace) or None,
            "error": str(federation.failure) if federation.failure else federation.verdict,
            "federates": self.federates(),
        }

    def time(self) -> float | None:
        """The clock of the run as a whole."""
        federation = self._federation
        times = [self._time(name) for name in federation.roster or federation.members]
        is_live = federation.state in ("running", "paused")
        reached = to_time(federation.control.tick() if is_live else 0)
        return _finite(min(self._end, max(min(times, default=0.0), reached)))

    def federates(self) -> list[dict[str, Any]]:
        federation = self._federation
        return [self.federate(name) for name in federation.roster or sorted(federation.members)]

    def federate(self, name: str) -> dict[str, Any]:
        member = self._member(name)
        state, words = self._state(name)
        wait = self._wait(name)
        chain = self._chain(name)
        if len(chain) > 1:
            steps = [f"waits for {later}{self._wait(earlier).purpose}" for earlier, later in pairwise(chain)]
            words = ", which ".join(steps if chain[-1] in chain[:-1] else [*steps, self._state(chain[-1])[1]])
        return {
            "name": name,
            "time": _finite(self._time(name)),
            "stamp": member.clock.now if member else None,
            "host": member.host if member else None,
            "pid": member.pid if member else None,
            "state": state,
            "waiting_for": wait.names,
            "chain": chain,
            "explanation": f"{name} {words}",
            "lookahead": _lookahead(member) if member else None,
            "upstream": sorted({other.member.name for other in member.senders()}) if member else [],
        }

    def timing(self) -> dict[str, Any]:
        """Each federate's seconds computing and waiting, and the links by how often they held their receiver up."""
        members = [
            member for name in self._federation.roster or self._federation.members if (member := self._member(name))
        ]
        federates = {
            member.name: {"computing": member.timesheet.computing, "waiting": sum(member.timesheet.waited.values())}
            for member in members
        }
        lookaheads = {member.name: _lookahead(member) for member in members}
        by_link = {
            (outlet.member.name, member.name): _lookahead(outlet)
            for member in members
            for outlet in sorted(member.senders(), key=lambda outlet: -outlet.lookahead)
        }
        links = [
            {
                "from": sender,
                "to": member.name,
                "lookahead": by_link.get((sender, member.name), lookaheads.get(sender)),
                "waits": count,
                "seconds": member.timesheet.waited[sender],
            }
            for member in members
            for sender, count in member.timesheet.waits.most_common()
        ]
        return {"federates": federates, "links": sorted(links, key=lambda link: -int(str(link["waits"])))}

    def _member(self, name: str) -> Member | None:
        departure = self._federation.departed.get(name)
        return departure.member if departure else self._federation.members.get(name)

    def _time(self, name: str) -> float:
        federation, member = self._federation, self._member(name)
        time = time_of(member.clock.now) if member else 0.0
        # With nothing left to do before the barrier, a federate is as good as there.
        if member and federation.control.is_paused and federation.failure is None:
            time = max(time, to_time(federation.control.barrier or 0))
        return min(time, self._end)

    def _state(self, name: str) -> tuple[str, str]:
        """A word, and the rest of a sentence, for a federate that waits for no other."""
        federation, member, at = self._federation, self._member(name), f"at time {show_time(self._time(name))}"
        if member is None:
            earlier = federation.earlier_failure
            if earlier and earlier.federate == name:
                return "absent", f"has not joined since it failed at time {show(earlier.tick)} ({earlier.reason})"
            return "absent", "has not joined"
        if federation.failure and federation.failure.federate == name:
            return "failed", f"failed {at}"
        if name in federation.departed or federation.failure:
            return "resigned", f"has left {at}"
        if member.unreachable_since is not None:
            return "unreachable", f"has been out of reach {at} for {self._wall - member.unreachable_since:.0f} s"
        if self._wait(name).names:
            return "waiting", f"waits {at}"
        if member.clock.request is None:
            doing = "computing" if member.fixed or not federation.roster else "getting ready"
            return "computing", f"has been {doing} {at} for {self._wall - member.timesheet.since:.0f} s"
        if federation.control.is_held:
            return "held", "waits for the manager's start"
        if federation.control.is_paused or federation.control.is_pausing:
            return "paused", f"is paused {at}"
        return "paced", f"keeps to the pace {at}"

    def _wait(self, name: str) -> _Wait:
        if name not in self._waits:
            self._waits[name] = self._find_wait(name)
        return self._waits[name]

    def _find_wait(self, name: str) -> _Wait:
        federation, member = self._federation, self._federation.members.get(name)
        if member is None or federation.failure:
            return _Wait([], [])
        timekeeper, control = federation.timekeeper, federation.control
        if member.clock.request is None:
            label, names = federation.points.waiting_for(member)
            return _Wait(names, names[:1], f' at the point "{label}"')
        if not timekeeper.running:
            names = federation.not_ready()
            return _Wait(names, names[:1])
        if control.is_paused or control.is_held:
            return _Wait([], [])
        if chain := timekeeper.waiting_for(member):
            return _Wait([chain[0].name], [other.name for other in chain])
        if slow := timekeeper.slow_receiver(member):
            return _Wait([slow.name], [slow.name], " to take its messages")
        # A pause holds those who are ready until the rest are.
        busy = (
            [other.name for other in federation.members.values() if other.clock.request is None]
            if control.is_pausing
            else []
        )
        return _Wait(busy, busy[:1], " to pause")

    def _chain(self, name: str) -> list[str]:
        """The federate, whom it waits for, and so on, up to one that waits for nobody or is there twice."""
        chain = [name]
        while (
            len(chain) < _LONGEST_CHAIN and len(set(chain)) == len(chain) and (through := self._wait(chain[-1]).through)
        ):
            chain += through if len(through) < _LONGEST_CHAIN else [through[0], through[-1]]
        return chain


def _lookahead(outlet: Outlet) -> float:
    return to_time(outlet.lookahead if outlet.least_delay is None else outlet.least_delay)


def _finite(time: float) -> float | None:
    """JSON has no infinity."""
    return time if time < math.inf else None
