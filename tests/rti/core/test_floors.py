"""The pruned search for a horizon, against relaxing every floor until none changes."""

import random

from hypothesis import given, settings
from hypothesis import strategies as st

from rti.core.floors import Floors
from rti.core.member import Member
from rti.protocol.stamps import LAST_ROUND, NEVER, stamp_at


def sparse_federation(rng, has_exact):
    members = [Member(f"m{n}", print, 0) for n in range(rng.randint(3, 14))]
    for member in members:
        clock = member.clock
        clock.regulating = clock.constrained = True
        clock.lookahead = rng.choice([0, 0, 1, 3])
        clock.promise = (rng.choice([0, 0, 0, 15, 30]), 0)
        clock.request = (rng.choice([10, 11, 14, 25, 60, 60]), rng.choice([0, 2, LAST_ROUND]))
        clock.is_exact = has_exact and rng.random() < 0.5
        if clock.is_exact:
            clock.request = stamp_at((clock.request[0] - rng.choice([0, 0.25, 0.5])) / 10**6, rng.choice([0, 2]))
        clock.wakeable = rng.random() < 0.85
        member.upstream = rng.sample([other for other in members if other is not member], rng.randint(1, 2))
        member.has_far_upstream = True
        member.refresh()
    return members


def plain_horizon(asker, members):
    floors = {member: member.clock.floor_at(member.clock.request) for member in members} | {asker: NEVER}
    for _ in members:
        for member in members:
            if member is not asker and member.clock.wakeable:
                woken = member.clock.woken_at(min(floors[other] for other in member.upstream))
                floors[member] = min(floors[member], member.clock.floor_at(woken))
    return min(floors[other] for other in asker.upstream)


@settings(max_examples=500)
@given(st.integers(), st.booleans())
def test_the_search_finds_the_fixpoint_and_a_real_chain(seed, has_exact):
    members = sparse_federation(random.Random(seed), has_exact)
    floors = Floors({member.name: member for member in members})
    # Twice, since the first searches raise the bound that cuts the later ones short.
    for asker in members * 2:
        horizon, chain = floors.horizon(asker, asker.upstream)
        plain = plain_horizon(asker, members)
        # The search does not move a sleeper that counts in ticks on to its tick, and so may err low within one.
        assert horizon == plain or (has_exact and horizon < plain and horizon[0] == plain[0])
        assert all(far in near.upstream for near, far in zip((asker, *chain), chain, strict=False))
