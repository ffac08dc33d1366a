"""One station in its own SimPy environment, with halves of buffers as a user of another system would write them."""

import simpy

from benchmarks import users_line

UNITS = 10**9
"""In a minute. HELICS counts nanoseconds, and its second is taken for our minute; mosaik is given as many steps."""


class _Inbox(simpy.Store):
    def __init__(self, env):
        super().__init__(env)
        self.taken = 0

    def get(self):
        event = super().get()
        event.callbacks.append(self._count)
        return event

    def _count(self, _):
        self.taken += 1


class _Outbox:
    """It holds a token for each part that the next station has yet to take."""

    def __init__(self, env, capacity):
        self.places, self.parts = simpy.Store(env, capacity), []

    def put(self, part):
        event = self.places.put(part)
        event.callbacks.append(lambda _: self.parts.append(part))
        return event


class Station:
    def __init__(self, number, capacity):
        env = self._env = simpy.Environment()
        self._inbox, self._outbox = _Inbox(env), _Outbox(env, capacity)
        self._output, service = users_line.Output(), users_line.service_of(number)
        ends = (self._inbox if number else None, self._outbox if number < users_line.STATIONS - 1 else None)
        env.process(users_line.station(env, *ends, lambda: round(UNITS * service()), self._output))

    def next_time(self):
        """Infinity while it waits for a neighbour."""
        return self._env.peek()

    def step(self, now, parts, freed):
        """Gives the parts for the next station, and how many places have been freed for the one before."""
        env, inbox, outbox = self._env, self._inbox, self._outbox
        if now > env.now:
            env.run(now)
        for part in parts:
            inbox.put(part)
        for _ in range(freed):
            outbox.places.get()
        while env.peek() <= now:
            env.step()
        news, outbox.parts, inbox.taken = (outbox.parts, inbox.taken), [], 0
        return news

    def figures(self):
        return self._output.parts, self._output.times / UNITS
