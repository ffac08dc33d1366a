"""A line of exponential stations as a continuous-time Markov chain. It uses nothing of Cotakt's.

The first station never starves and the last is never blocked. A station that finishes a part with no room for it
keeps the part and stands still (blocking after service). A buffer's size leaves out the stations.
"""

from typing import NamedTuple

import numpy as np

IDLE, BUSY, BLOCKED = "idle", "busy", "blocked"


class Exact(NamedTuple):
    throughput: float
    wip: float
    first_blocked: float


def _after_finishing(state, finisher, sizes):
    """A state is what each station does and what each buffer holds. Parts move on until none can."""
    stations, levels = map(list, state)
    stations[finisher] = BLOCKED if finisher < len(sizes) else IDLE
    # From the end backwards, since room that opens lets those upstream move too.
    for index in reversed(range(len(sizes))):
        waiting = levels[index] + (stations[index] == BLOCKED)
        if waiting and stations[index + 1] == IDLE:
            stations[index + 1], waiting = BUSY, waiting - 1
        levels[index] = min(waiting, sizes[index])
        if stations[index] == BLOCKED and waiting <= sizes[index]:
            stations[index] = IDLE
    if stations[0] == IDLE:
        stations[0] = BUSY
    return tuple(stations), tuple(levels)


def solve(rates, sizes):
    states = [((BUSY, *[IDLE] * len(sizes)), (0,) * len(sizes))]
    numbers, moves = {states[0]: 0}, []
    for state in states:
        for index in (index for index, doing in enumerate(state[0]) if doing == BUSY):
            following = _after_finishing(state, index, sizes)
            if following not in numbers:
                numbers[following] = len(states)
                states.append(following)
            moves.append((numbers[state], numbers[following], rates[index]))

    balance = np.zeros((len(states), len(states)))
    for source, target, rate in moves:
        balance[target, source] += rate
        balance[source, source] -= rate
    # One balance equation follows from the others. In its place, the shares add up to 1.
    balance[0] = 1
    shares = np.linalg.solve(balance, np.eye(len(states))[0])

    return Exact(
        throughput=shares @ [rates[-1] * (stations[-1] == BUSY) for stations, _ in states],
        wip=shares @ [len(stations) - stations.count(IDLE) + sum(levels) for stations, levels in states],
        first_blocked=shares @ [stations[0] == BLOCKED for stations, _ in states],
    )
