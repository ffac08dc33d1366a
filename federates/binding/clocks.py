"""The two clocks on which a SimPy model can run, each with its environment and its links."""

import math
from pathlib import Path
from typing import Any

import simpy

from federates.binding.interactions import ExactInteractions, Interactions
from federates.binding.plan import Plan
from federates.binding.processes import Processes
from federates.buffers.halves import Half, Site
from federates.buffers.items import Codec, Item
from federates.buffers.wiring import Wiring
from federates.kit.environment import Environment, ModelError, TickEnvironment
from federates.kit.event_log import EventLog
from federates.kit.exact import ExactEnvironment
from federates.links.post import Post
from federates.links.shared import Office, SharedLink
from federates.links.ties import Ties
from federates.links.wiring import LinkWiring, is_eventful
from rti.client.listening import ListeningSession
from rti.protocol import values
from rti.protocol.cargo import Cargo
from rti.protocol.stamps import FOREVER, LAST_EXACT_TIME, LAST_TICK, fine_ticks, stamp_at, sure_ticks, to_ticks

_CARRIED = (Item, simpy.PriorityItem)


class TickClock:
    """Of our own models, and of users' functions in a scenario that asks for it."""

    env: Environment
    wiring: Wiring
    interactions: Interactions

    def __init__(self, name: str, plan: Plan, session: ListeningSession, events: Path | None) -> None:
        self._plan, self._session = plan, session
        self.env = TickEnvironment()
        self.log = EventLog(self.env, events)
        # What a function has put into an item must come out unchanged at the next function.
        codec: Codec = Cargo(passes_on=True, own=_CARRIED) if plan.exact else values
        self.wiring = Wiring(Site(self.env, self.log, codec, plan.warmup), name, plan.links_of(name).buffers)
        self.interactions = Interactions(self.env, self.log, plan.fom, session)

    def declare(self) -> None:
        self.wiring.declare(self._session, self._plan.fom, not self._plan.listens_always)

    def set_lookahead(self, least_delay: float | None) -> None:
        """None for a federate that sends nothing."""
        if least_delay is None:
            self._session.change_clock("disable_regulation")
        else:
            self._session.change_clock("set_lookahead", self._lookahead(least_delay))

    def use_lines(self, delays: dict[str, float]) -> None:
        """After `set_lookahead`: give each link its own, and have the RTI keep the lines."""
        heard = {name: self.wiring.is_work(name) for name in self._session.lines}
        sent = {name: (self._lookahead(delay), _shown(delay)) for name, delay in delays.items()}
        if not self._plan.listens_always:
            self._session.use_lines(heard, sent, stamp_at(self._plan.end))

    def last_news(self) -> int:
        """A tick by which all has arrived that was sent before the end."""
        return self._plan.until + to_ticks(max(self.wiring.delays().values(), default=0))

    def tell_of_work(self) -> None:
        """After each stretch of steps, in a run that has no "until"."""

    def busy_processes(self) -> list[str]:
        """Those that wait for time to pass, if the user knows them by name."""
        return []

    def standstill(self) -> dict[str, Any]:
        """What this clock can add to a federate's report of who waits for what."""
        return {}

    def check_idle(self) -> None:
        """The run has ended, and had no "until"."""

    def _lookahead(self, delay: float) -> int:
        return to_ticks(delay)


class ExactClock(TickClock):
    """Of users' functions."""

    env: ExactEnvironment
    wiring: LinkWiring

    def __init__(self, name: str, plan: Plan, session: ListeningSession, events: Path | None) -> None:
        self._plan, self._session = plan, session
        has_turn = name in plan.arrivals_first
        self.env = ExactEnvironment.create(plan.exact_members[name], plan.turn_of(name) if has_turn else None)
        self.log = EventLog(self.env, events)
        post = Post(self.env, Cargo(own=_CARRIED), name, plan.exact_members, plan.end)
        office = Office(post, Ties(post, has_turn), self.log, fine_ticks(stamp_at(plan.warmup_time)))
        self.wiring = LinkWiring(office, *plan.links_of(name))
        self.interactions = ExactInteractions(post, self.log, plan, session)
        ends: list[Half | SharedLink] = [*self.wiring.halves, *self.wiring.shared]
        self._eventful = list(filter(is_eventful, ends))
        self._processes = Processes(self.env, self.wiring)

    def declare(self) -> None:
        super().declare()
        self._processes.watch_links()

    def set_lookahead(self, least_delay: float | None) -> None:
        self._session.keep_exact_time(_shown(least_delay or 0))
        super().set_lookahead(least_delay)

    def last_news(self) -> int:
        # With a tick to spare, as a partner's ticks and our sums round differently.
        return min(stamp_at(self._plan.end + max(self.wiring.delays().values(), default=0))[0] + 1, FOREVER)

    def tell_of_work(self) -> None:
        env = self.env
        if env.is_halted or env.next_stamp()[0] >= FOREVER:
            self._session.worked_until(max([env.last_step, *(end.last_moved for end in self._eventful)]))

    def busy_processes(self) -> list[str]:
        return self._processes.busy()

    def standstill(self) -> dict[str, Any]:
        return self._processes.standstill()

    def check_idle(self) -> None:
        if LAST_EXACT_TIME < self.env.next_time() < math.inf:
            raise ModelError(
                f"The model has an event at time {self.env.next_time()}, and the last time is {LAST_EXACT_TIME:,}. "
                'Count in a larger unit, or give "until" a time.'
            )

    def _lookahead(self, delay: float) -> int:
        return sure_ticks(delay, self._plan.end)


def _shown(delay: float) -> int:
    return min(stamp_at(float(delay))[0], LAST_TICK)
