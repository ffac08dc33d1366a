"""How early a message could still reach a federate.

A floor is the least stamp that a federate may still send. One that sleeps in NER or NERA can be woken by any
floor upstream of it, and passes that on after its own lag. So the horizon is a shortest-path problem, which is
searched from the asker outwards, nearest first.

The asking federate is left out of that problem. Whatever it causes comes after its own grant, so this
changes no grant. It does move the horizon out, from one round trip's lookahead to the others' next
events, for as long as the federate sends nothing.
"""

from heapq import heapify, heappop, heappush

from rti.core.member import Member, Outlet
from rti.protocol.stamps import NEVER, START, Lag, Stamp, later

Chain = tuple[Member, ...]
"""An upstream federate, then whoever could wake that one, and so on."""
_Path = tuple[Member, "_Path | None"]
"""A member, and the way from it to the asker."""


class Floors:
    def __init__(self, members: dict[str, Member]) -> None:
        self._members = members
        self._earliest = 0
        """No floor is below this tick. It only rises, so an old value is still true."""
        self._work = 0

    def horizon(self, asker: Member, upstream: list[Outlet], enough: Stamp = START) -> tuple[Stamp, Chain]:
        """The least of these floors, and who sets it. The search stops at one that is at or below `enough`."""
        horizon, nearest = NEVER, asker
        for other in upstream:
            if other.floor < horizon and other is not asker:
                horizon, nearest = other.floor, other.member
        chain = () if nearest is asker else (nearest,)
        if asker.has_far_upstream and horizon > enough:
            return self._search(asker, upstream, horizon, chain, enough)
        return horizon, chain

    def _search(
        self, asker: Member, upstream: list[Outlet], horizon: Stamp, chain: Chain, enough: Stamp
    ) -> tuple[Stamp, Chain]:
        # Each path has its lag, and a stamp below which a sleeper on it has promised not to send.
        paths: list[tuple[Lag, Stamp, int, _Path]] = [
            (other.lag, other.promise, index, (other.member, None)) for index, other in enumerate(upstream) if other.lag
        ]
        if not paths:
            return horizon, chain
        heapify(paths)
        count, best = len(upstream), None
        seen = dict.fromkeys((asker, *asker.outlets, *upstream), START)
        while paths and horizon > enough:
            lag, promise, _, path = heappop(paths)
            if self._earliest + lag[0] > horizon[0]:
                break
            for other in path[0].upstream:
                # A longer path to the same member matters only if it has promised less.
                if promise < seen.get(other, NEVER):
                    seen[other] = promise
                    if other.floor < horizon and (floor := max(later(other.floor, lag), promise)) < horizon:
                        horizon, best = floor, (other.member, path)
                    if other.lag:
                        count += 1
                        promised = promise if other.promise is START else max(later(other.promise, lag), promise)
                        heappush(paths, (later(other.lag, lag), promised, count, (other.member, path)))
        self._note_work(count)
        return horizon, chain if best is None else _chain_of(best)

    def _note_work(self, count: int) -> None:
        """Renew the bound that cuts searches short, but seldom enough that it costs less than they do."""
        self._work += count
        if self._work > len(self._members):
            self._work = 0
            self._earliest = min([member.floor for member in self._members.values()])[0]


def _chain_of(path: _Path | None) -> Chain:
    members = []
    while path:
        member, path = path
        members.append(member)
    return tuple(reversed(members))


def echo_of(asker: Member) -> int | None:
    """How soon after a message from the asker an answer could come. None if no answer can beat the horizon."""
    echo = None
    for other in asker.always_heard:
        if other.lag and (echo is None or other.lookahead < echo):
            echo = other.lookahead
    return echo
