"""The work that every contender does, and what each member must have received by the end.

A player is one member on one system. It offers `send(receiver, time, payload)`, and `advance_to(time)` and
`next_event(limit)`, which return the time granted and the payloads that came with it.
"""

import heapq
import math
import time
import zlib
from dataclasses import dataclass

_PHOLD_GRID = 1024
"""PHOLD's times are multiples of its inverse, so that no system's rounding can change their order."""


def receipt(grants):
    """A count and a checksum of what came, and at which granted time. The order within a grant is left open."""
    checks = [zlib.crc32(payload, round(when * _PHOLD_GRID)) for when, payloads in grants for payload in payloads]
    return [len(checks), sum(checks)]


@dataclass(frozen=True)
class Ring:
    """Each member sends 8 bytes to its neighbour for time t + lookahead, `burst` times, and advances to t + 1."""

    members: int
    length: int
    lookahead: int = 1
    burst: int = 1

    def receivers(self, me):
        return [(me + 1) % self.members]

    def units(self):
        return self.length

    def payloads(self, me, step):
        first = (me << 48) + step * self.burst
        return tuple(number.to_bytes(8) for number in range(first, first + self.burst))

    def play(self, me, player, grants):
        """Returns the wall time of its first grant, by which every member has started."""
        (neighbour,), began = self.receivers(me), None
        for step, payloads in enumerate([self.payloads(me, step) for step in range(self.length + 1)]):
            for payload in payloads:
                player.send(neighbour, step + self.lookahead, payload)
            granted, came = player.advance_to(step + 1)
            # As tuples, which the garbage collector soon stops looking at.
            grants.append((granted, tuple(came)))
            began = began or time.monotonic()
        return began

    def expected(self):
        steps = range(self.length + 2 - self.lookahead)
        senders = [(me - 1) % self.members for me in range(self.members)]
        return [receipt((step + self.lookahead, self.payloads(sender, step)) for step in steps) for sender in senders]


@dataclass(frozen=True)
class Phold:
    """Each event causes one at another member, chosen at random, after the lookahead and an exponential time of mean 1.

    An event's payload is the state of its own random stream, so the order of ties does not matter.
    """

    members: int
    length: int
    lookahead: float = 1
    population: int = 16
    """Events for each member."""

    def receivers(self, me):
        return [other for other in range(self.members) if other != me]

    def units(self):
        return sum(count for count, _ in self.expected())

    def successor(self, me, when, payload):
        state = (int.from_bytes(payload) * 6364136223846793005 + 1442695040888963407) % 2**64
        receiver = (me + 1 + (state >> 56) % (self.members - 1)) % self.members
        delay = math.ceil(-math.log(((state >> 24) % 2**32 + 1) / 2**32) * _PHOLD_GRID) / _PHOLD_GRID
        return receiver, when + self.lookahead + delay, state.to_bytes(8)

    def first_events(self, me):
        return [self.successor(me, 0, (me * self.population + n).to_bytes(8)) for n in range(self.population)]

    def play(self, me, player, grants):
        for event in self.first_events(me):
            player.send(*event)
        now, began = 0, None
        while now < self.length:
            now, payloads = player.next_event(self.length)
            now = round(now * _PHOLD_GRID) / _PHOLD_GRID
            began = began or time.monotonic()
            if now < self.length:
                grants.append((now, tuple(payloads)))
                for payload in payloads:
                    player.send(*self.successor(me, now, payload))
        return began

    def expected(self):
        """From one plain event list."""
        grants = [[] for _ in range(self.members)]
        events = sorted(
            (when, to, payload) for me in range(self.members) for to, when, payload in self.first_events(me)
        )
        while events[0][0] < self.length:
            when, me, payload = events[0]
            grants[me].append((when, [payload]))
            to, later, payload = self.successor(me, when, payload)
            heapq.heapreplace(events, (later, to, payload))
        return list(map(receipt, grants))
