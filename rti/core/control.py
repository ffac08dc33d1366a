"""Run control: hold, start, pause, step, stop and pace; and the end that a run finds for itself.

All of them only withhold grants, so none changes what a grant holds. A run that is paused at time T has
done all that comes before T and nothing else, exactly as one that ends at T.
"""

from rti.core.member import Member
from rti.core.timekeeper import Timekeeper
from rti.protocol import errors
from rti.protocol.stamps import FOREVER, LAST_ROUND, NEVER, START, Stamp, in_round, last_tick


class Control:
    def __init__(self, members: dict[str, Member], timekeeper: Timekeeper) -> None:
        self._members = members
        self._timekeeper = timekeeper
        self.is_held = False
        self._was_started = False
        self._wanted: int | None = None
        """The tick of a pause whose barrier cannot be fixed yet, as federates may have moved by themselves."""
        self.barrier: int | None = None
        self._is_exact = True
        """Whether the barrier is a time that the manager named, and not just the earliest one."""
        self.is_paused = False
        self.is_stopping = False
        self.pace = 0
        """Ticks for each second of wall time. 0 for as fast as can be."""
        self._paced_to = 0
        self._wall = 0.0
        self.furthest_departure = 0
        self._end = NEVER
        """The run is over when nobody has anything to do before this."""

    @property
    def is_pausing(self) -> bool:
        return not self.is_paused and (self._wanted is not None or self.barrier is not None)

    @property
    def pausing_at(self) -> int:
        """The time of the pause that is set, or FOREVER if it is for as soon as can be."""
        tick = self.barrier if self._wanted is None else self._wanted
        return tick if self._is_exact and tick is not None else FOREVER

    def hold(self, _: Member | None = None) -> None:
        """Grant nothing until the manager's start, unless that has come or the run is under way."""
        self.is_held |= not (self._was_started or self._has_begun())
        self._apply()

    def end_when_idle(self, member: Member) -> None:
        member.check_not_fixed()
        self._end = min(self._end, (FOREVER, 0))
        self._apply()

    def worked_until(self, member: Member, stamp: Stamp) -> None:
        member.last_work = stamp

    def may_end_run(self, member: Member) -> None:
        member.check_not_fixed()
        member.may_end_run = True

    def end_run(self, member: Member) -> None:
        """End the run once the others have finished the member's instant."""
        if not (member.may_end_run and self._timekeeper.running):
            raise errors.ProtocolError(f'"{member.name}" ended the run, and had not said before its start that it may.')
        self._end = min(self._end, in_round(member.clock.now, LAST_ROUND))
        self._apply()

    def act(self, action: str, ticks: int | None) -> None:
        if self.is_stopping:
            if action == "stop":
                return
            raise errors.FederationStopped(f"The run has been stopped, so it cannot {action}. Start another.")
        if action == "start":
            self.is_held, self._was_started = False, True
        elif action == "pace":
            self._paced_to, self.pace = self.tick(), ticks or 0
        elif action == "resume":
            self._aim(None)
        elif action == "step":
            self._step(ticks)
        elif action == "pause" and self.is_paused and (ticks or 0) <= (self.barrier or 0):
            return
        else:
            self.is_stopping = action == "stop"
            self.is_held &= not self.is_stopping
            if ticks is not None or not self.is_paused:
                self._aim(None)
                self._wanted, self._is_exact = ticks or 0, ticks is not None
            if self.is_stopping and not self._timekeeper.running:
                self._timekeeper.stop(0)
        self._apply()

    def tick(self) -> int:
        """The time of the run as a whole. A federate with nothing to do until later does not hold it back."""
        if self.is_paused or self.is_held or not self._has_begun():
            return (self.barrier or 0) if self.is_paused else 0
        timed = [member for member in self._members.values() if member.clock.regulating or member.clock.constrained]
        limits = [self._paced_to if self.pace else FOREVER, FOREVER if self.barrier is None else self.barrier]
        tick = min(*limits, *(member.next_stamp[0] for member in timed))
        return tick if tick < FOREVER else min(member.clock.now[0] for member in self._members.values())

    def keep_pace(self, wall: float) -> None:
        elapsed, self._wall = wall - self._wall, wall
        if self.pace and self._timekeeper.running and not (self.is_held or self.is_paused):
            self._paced_to += round(self.pace * min(elapsed, 1.0))
            self._apply()

    def review(self) -> bool:
        """Move a pause or stop on, now that all grants are made. Returns whether more may be due."""
        if not self._timekeeper.running or self._timekeeper.stopped_at is not None:
            return False
        members = self._members.values()
        if self._end < NEVER and members and self._timekeeper.is_idle_before(self._end):
            news = (line.last for each in members for line in each.lines.values() if line.is_work)
            steps = (each.last_work or each.clock.now for each in members)
            last = in_round(min(self._end, max([*steps, *news])), 0)
            self._timekeeper.stop(last[0], last, self._end)
            return True
        if self._wanted is None and self.barrier is None:
            return False
        if self._wanted is not None:
            if any(member.clock.request is None and member.horizon > member.clock.now for member in members):
                return False
            begun = [last_tick(member.clock.now) + 1 for member in members if member.has_begun]
            lead = max([self.furthest_departure, *(tick for tick in begun if tick < FOREVER)])
            self._is_exact &= self._wanted >= lead
            self.barrier, self._wanted = max(self._wanted, lead), None
            self._apply()
            return True
        assert self.barrier is not None
        timed = [member for member in members if member.clock.regulating or member.clock.constrained]
        self.is_paused = all(member.clock.request and member.next_stamp >= (self.barrier, 0) for member in timed)
        if self.is_paused:
            if not self._is_exact:
                self.barrier, self._is_exact = self._next_event(), True
            self._paced_to = self.barrier
            if self.is_stopping:
                self._timekeeper.stop(self.barrier)
                return True
        return False

    def _has_begun(self) -> bool:
        return any(member.has_begun for member in self._members.values())

    def _next_event(self) -> int:
        """The first time, from the barrier on, at which anybody has something to do."""
        ticks = [last_tick(member.next_stamp) for member in self._members.values() if member.clock.request]
        return max(self.barrier or 0, min((tick for tick in ticks if tick < FOREVER), default=0))

    def _step(self, ticks: int | None) -> None:
        if not (self.is_paused or self.is_held):
            raise errors.FederationNotPaused("The run is not paused, so it cannot take a step. Pause it first.")
        here = (self.barrier or 0) if self.is_paused else 0
        barrier = self._next_event() + 1 if ticks is None else here + ticks
        self._aim(barrier)
        self._is_exact = ticks is not None
        self.is_held, self._was_started = False, True

    def _aim(self, barrier: int | None) -> None:
        self._wanted, self.barrier, self.is_paused = None, barrier, False

    def _apply(self) -> None:
        if self.is_held or self._wanted is not None:
            limit = START
        else:
            limit = self._end if self.barrier is None else min(self._end, (self.barrier, 0))
            # Whoever asked for a pause or a stop wants it now, not at the pace.
            is_urgent = self.barrier is not None and (self.is_stopping or not self._is_exact)
            if self.pace and not is_urgent:
                limit = min(limit, (self._paced_to + 1, 0))
        self._timekeeper.set_limit(limit)
