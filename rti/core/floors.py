"""How early a message could still reach a federate.

A floor is the least stamp that a federate may still send. One that sleeps in NER or NERA can be woken
by any floor upstream of it, so floors are the fixpoint of a shortest-path problem.

The asking federate is left out of that problem. Whatever it causes comes after its own grant, so this
changes no grant. It does move the horizon out, from one round trip's lookahead to the others' next
events, for as long as the federate sends nothing.
"""

from typing import NamedTuple

from rti.core.member import Member
from rti.stamps import NEVER, Stamp


class Outlook(NamedTuple):
    horizon: Stamp
    """The least upstream floor. No new message can have a lower stamp."""
    chain: list[Member]
    """Who sets it: an upstream federate, then whoever could wake that one, and so on."""
    echo: int | None
    """How soon after a message from the asker an answer could come. None if no answer can beat the horizon."""


def outlook(member: Member, enough: Stamp | None = None) -> Outlook:
    """The member's horizon. Once it is known to be at or below `enough`, the search stops."""
    horizon, nearest, echo = NEVER, None, None
    sleepers = []
    for other in member.upstream:
        if other is not member:
            floor = other.own_floor()
            if floor < horizon:
                horizon, nearest = floor, other
            if other.sleeping:
                sleepers.append(other)
                if echo is None or other.clock.lookahead < echo:
                    echo = other.clock.lookahead
    if nearest is None:
        return Outlook(NEVER, [], None)
    if not sleepers or (enough is not None and horizon <= enough):
        return Outlook(horizon, [nearest], echo)

    floors, wakers = _fixpoint(member, sleepers)
    for sleeper in sleepers:
        if floors[sleeper] < horizon:
            horizon, nearest = floors[sleeper], sleeper
    chain = [nearest]
    while chain[-1] in wakers:
        chain.append(wakers[chain[-1]])
    return Outlook(horizon, chain, echo)


def _fixpoint(asker: Member, sleepers: list[Member]) -> tuple[dict[Member, Stamp], dict[Member, Member]]:
    """The floors of the sleepers and of all who can reach them, and who would wake each one first."""
    floors = {asker: NEVER} | {sleeper: sleeper.own_floor() for sleeper in sleepers}
    region = list(sleepers)
    for sleeper in region:
        for other in sleeper.upstream:
            if other not in floors:
                floors[other] = other.own_floor()
                if other.sleeping:
                    region.append(other)

    wakers: dict[Member, Member] = {}
    lowered = True
    while lowered:
        lowered = False
        # From the far end, so that a chain settles in one pass.
        for sleeper in reversed(region):
            waker = min(sleeper.upstream, key=floors.__getitem__, default=asker)
            floor = sleeper.clock.floor_at(sleeper.clock.woken_at(floors[waker]))
            if floor < floors[sleeper]:
                floors[sleeper], wakers[sleeper] = floor, waker
                lowered = True
    return floors, wakers
