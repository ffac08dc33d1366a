"""One federate's time, and the rules on what it may ask and send.

The core keeps a Clock for each member. The client keeps a copy, so that a mistake raises at the
call that made it, with no round trip.
"""

from rti.protocol import errors
from rti.protocol.stamps import BETWEEN, LAST_ROUND, START, Stamp, after, show, show_stamp

REGULATION = "regulation"
CONSTRAINT = "constraint"


class Clock:
    def __init__(self, name: str) -> None:
        self.name = name
        self.now = START
        self.regulating = False
        self.constrained = False
        self.is_exact = False
        """Whether it acts between ticks. Any other federate gets such a message at the next tick."""
        self.lookahead = 0
        self.promise = START
        """The floor when the lookahead last changed. Others may have relied on it."""
        self.request: Stamp | None = None
        self.wakeable = False
        """Whether a message ends the open request early, as in NER and NERA."""
        self.enabling: str | None = None
        """REGULATION or CONSTRAINT, while the open request is for that."""

    def floor_at(self, stamp: Stamp) -> Stamp:
        """The least stamp that the federate could send if it were at `stamp`."""
        floor = (stamp[0] + self.lookahead, 0) if self.lookahead else after(stamp, 0)
        return floor if floor > self.promise else self.promise

    def woken_at(self, message: Stamp) -> Stamp:
        """What the open NER or NERA is granted if its first message has this stamp."""
        request = self.request
        assert request is not None
        if message >= request:
            return request
        if request[1] == LAST_ROUND:
            return (message[0], LAST_ROUND)
        return (message[0], 0) if message[1] == BETWEEN and not self.is_exact else message

    def request_for(self, tick: int, available: bool) -> Stamp:
        """What a request for `tick` asks for: all its rounds, or if `available`, the next one."""
        if not available:
            return (tick, LAST_ROUND)
        return (tick, min(self.now[1] + 1, LAST_ROUND) if tick == self.now[0] else 0)

    def stamp_for(self, tick: int) -> Stamp:
        """The stamp of a message for `tick`: round 0, or the next round of the sender's own instant."""
        if self.lookahead and tick > self.promise[0]:
            return (tick, 0)
        floor = self.floor_at(self.request or self.now)
        return floor if self.regulating and tick == floor[0] else (tick, 0)

    def check_send(self, stamp: Stamp, what: str) -> None:
        base = self.request or self.now
        if self.lookahead and stamp >= (base[0] + self.lookahead, 0) and stamp >= self.promise and not self.enabling:
            return
        if self.enabling == REGULATION:
            self.check_idle()
        floor = self.floor_at(base)
        if not self.regulating or stamp >= floor:
            return
        state = f"having asked for time {show(base[0])}" if self.request else f"at time {show(base[0])}"
        if floor > after(base, self.lookahead):
            remedy = "Send it later: a lower lookahead takes effect only as time moves on."
        elif stamp[0] < base[0]:
            remedy = "Send it later."
        elif self.lookahead:
            remedy = "Send it later, or lower the lookahead."
        else:
            remedy = "Send it later, or ask with available=True (TARA, NERA), which leaves the instant open."
        raise errors.InvalidLogicalTime(
            f'"{self.name}" sent {what} for time {show_stamp(stamp)}, but {state} with lookahead '
            f"{show(self.lookahead)} its earliest is {show(floor[0])}. {remedy}"
        )

    def check_idle(self) -> None:
        if self.request is None:
            return
        if self.enabling == REGULATION:
            raise errors.RequestForTimeRegulationPending(
                f'"{self.name}" has asked to become regulating. Wait for that grant first.'
            )
        if self.enabling == CONSTRAINT:
            raise errors.RequestForTimeConstrainedPending(
                f'"{self.name}" has asked to become constrained. Wait for that grant first.'
            )
        raise errors.InTimeAdvancingState(
            f'"{self.name}" has asked for time {show(self.request[0])}. Wait for that grant first.'
        )

    def ask(self, stamp: Stamp, wakeable: bool) -> None:
        if self.request:
            self.check_idle()
        if stamp < self.now:
            raise errors.LogicalTimeAlreadyPassed(
                f'"{self.name}" asked for time {show(stamp[0])}, but is at {show(self.now[0])}. '
                "Ask for a time, not a step: time only moves forward."
            )
        self.request = stamp
        self.wakeable = wakeable

    def grant(self, stamp: Stamp) -> None:
        self.now = stamp
        self.request = self.enabling = None
        self.wakeable = False

    def enable_regulation(self, lookahead: int) -> None:
        self.check_idle()
        if self.regulating:
            raise errors.TimeRegulationAlreadyEnabled(
                f'"{self.name}" is regulating already. To change its lookahead, set that.'
            )
        self.regulating, self.lookahead, self.promise = True, lookahead, START
        self.request, self.enabling = self.now, REGULATION

    def enable_constraint(self) -> None:
        self.check_idle()
        if self.constrained:
            raise errors.TimeConstrainedAlreadyEnabled(f'"{self.name}" is constrained already.')
        self.constrained = True
        self.request, self.enabling = self.now, CONSTRAINT

    def disable_regulation(self) -> None:
        self._check_regulating()
        self.regulating = False

    def disable_constraint(self) -> None:
        if not self.constrained:
            raise errors.TimeConstrainedIsNotEnabled(f'"{self.name}" is not constrained.')
        self.constrained = False

    def set_lookahead(self, lookahead: int) -> None:
        self._check_regulating()
        self.check_idle()
        self.promise = self.floor_at(self.now)
        self.lookahead = lookahead

    def _check_regulating(self) -> None:
        if not self.regulating:
            raise errors.TimeRegulationIsNotEnabled(f'"{self.name}" is not regulating. Enable regulation first.')
