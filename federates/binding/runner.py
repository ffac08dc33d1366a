"""Takes one SimPy model through a run, in step with the federation."""

import contextlib
import logging
import time
import traceback
from collections.abc import Callable
from pathlib import Path

import simpy

import federates
import rti
from federates.binding.clocks import ExactClock, TickClock
from federates.binding.federate import SimPyFederate
from federates.binding.plan import Plan, Report
from federates.buffers.books import CAPACITY_REMEDY
from federates.kit.adoption import refuse_shadows
from federates.kit.environment import ModelError
from rti.client.links import Link
from rti.client.listening import Abandoned, ListeningSession
from rti.client.record_files import RecordLost
from rti.client.rhythm import OwnRhythm, Rhythm
from rti.client.session import Session
from rti.protocol.errors import ConnectionFailed, EndlessInstant, FederationFailed, ReplayDiverged, RtiError
from rti.protocol.stamps import FOREVER, LAST_ROUND, NEVER, START, Stamp, in_round, show_stamp, stamp_at, time_of
from rti.protocol.values import pack
from rti.protocol.wire import UNKNOWN_COMMAND, Delivery
from userfiles.errors import listed
from userfiles.writing import trouble

Build = Callable[[SimPyFederate], object]
"""Starts a model's processes."""
_BOARD_SECONDS = 0.3
_OLD_RTI_REMEDY = (
    'The RTI is of an earlier release. Upgrade it, or give the scenario "listen: always" and "clock: ticks".'
)
REMINDER_SECONDS = 20.0
"""Of a run that has no "until", before a federate says that it still has work."""

# Not the package's own logger, which a launcher's children silence: only the federate knows its processes.
log = logging.getLogger("cotakt.idle")


class ModelFailed(Exception):
    """The model raised an error. The federation has been told."""

    def __init__(self, reason: str, trace: str) -> None:
        super().__init__(reason)
        self.trace = trace


class Runner:
    def __init__(
        self,
        link: Link,
        plan: Plan,
        name: str,
        build: Build,
        events: Path | None,
        give_way: Callable[[Session], None] | None = None,
    ) -> None:
        """With `give_way` it shares its thread with others. That lets them run until the session's request is met."""
        self.session = ListeningSession(link, self._wait, Rhythm() if give_way else OwnRhythm())
        self._plan = plan
        self._name = name
        self._build = build
        self._give_way = give_way
        self._next_board = self._began = self._patience = 0.0
        self._clock = (ExactClock if name in plan.exact else TickClock)(name, plan, self.session, events)
        self._env, self._log, self._wiring = self._clock.env, self._clock.log, self._clock.wiring
        self._interactions = self._clock.interactions

    def run(self, *, has_own_plan: bool = True) -> Report:
        """Unless it `has_own_plan`, the federation was made from this very one, and the RTI has nothing to compare."""
        plan, session = self._plan, self.session
        try:
            expected = (plan.fom, plan.members, plan.terms) if has_own_plan else (None, None, ())
            session.join(plan.federation, self._name, *expected)
            return self._simulate()
        except (Exception, SystemExit) as error:
            if isinstance(error, ConnectionFailed) and UNKNOWN_COMMAND in str(error):
                error.args = (f"{error} {_OLD_RTI_REMEDY}",)
            if not session.is_joined or isinstance(error, FederationFailed | ConnectionFailed | ReplayDiverged):
                raise
            if isinstance(error, EndlessInstant):
                error.args = (f"{error} {CAPACITY_REMEDY}",)
            reason, trace = _explain(error)
            halfway = in_round(self._env.stamp, self._env.stamp[-1] // 2)
            links = sorted(name for name, moved in self._wiring.last_moved().items() if moved >= halfway)
            if isinstance(error, EndlessInstant) and links:
                reason += f" Its items go through {listed(links)}."
            session.fail(reason, pack({"trace": trace, "time": time_of(session.clock.now)}))
            raise ModelFailed(reason, trace) from None
        finally:
            self._log.close()

    def close(self) -> None:
        self._log.close()
        self.session.close()
        # After a failure too, so that a process that Python collects later sends nothing.
        self.session.is_joined = False

    def _check_records(self) -> None:
        if self._log.losses:
            raise self._log.losses[0]

    def _wait(self) -> None:
        self._check_records()
        if self._give_way:
            self._give_way(self.session)
            self._env.resume()
        elif not self.session.wait_for_grant(_BOARD_SECONDS):
            # It may be a pause, in which the console should show exact levels.
            self._post_board()
            self.session.wait_for_grant()
        elif time.monotonic() >= self._next_board:
            self._post_board()

    def _post_board(self) -> None:
        self._next_board = time.monotonic() + _BOARD_SECONDS
        start = self._plan.origin and self._plan.origin.isoformat()
        self.session.post_board(self._plan.federation, self._wiring.board() | {"start": start})

    def _simulate(self) -> Report:
        plan, session, env = self._plan, self.session, self._env
        federate = SimPyFederate(self._name, plan, env, self._log, self._wiring, self._interactions)
        session.call("skip_points")
        self._clock.declare()
        session.enable("enable_constraint")
        self._wait()
        # The model may store items while it is built, so it regulates from before then.
        session.enable("enable_regulation", 0)
        self._wait()
        end = stamp_at(plan.end)
        with federate._strays or contextlib.nullcontext():
            self._build(federate)
            refuse_shadows(env)
            # Nothing can arrive in the first round, and a process may declare interactions as it starts.
            env.run_through(START)
            refuse_shadows(env)
            if federate._generators:
                federate._generators.started()
            self._declare_time(federate._may_end_run)
            self._interactions.start()
            session.start(end)
            # The clock starts when all members have been built.
            plan.forget_tables()
            self._began, self._patience = time.monotonic(), REMINDER_SECONDS
            self._run_until(end)

        # As in SimPy, nothing happens at the end itself. News that is under way still counts in the books.
        session.finish((FOREVER, 0) if env.is_halted else (self._clock.last_news(), LAST_ROUND))
        self._wiring.stop_listening()
        if session.ended_at and plan.until == FOREVER and not env.is_halted:
            self._clock.check_idle()
        env.end_at(self._last_stamp(end))
        self._take_messages()
        for line in session.lines.values():
            line.post_through(NEVER)
        standstill = self._clock.standstill()
        report = federate._report(session.ended_at is not None)
        report["standstill"] |= standstill
        self._log.close()
        self._check_records()
        self._post_board()
        session.resign(report=pack(report))
        return report

    def _run_until(self, end: Stamp) -> None:
        session, env, is_endless = self.session, self._env, self._plan.until == FOREVER
        while session.stopped_at is None and not env.is_halted:
            if session.messages:
                self._take_messages()
            if is_endless:
                self._clock.tell_of_work()
                self._remind()
            stamp = session.reach(env.next_stamp())
            if stamp is None:
                continue
            if stamp >= end:
                return
            if session.messages:
                self._take_messages()
            self._may_wait(env.run_while, session.allows)
        if env.is_halted:
            self._halt()

    def _may_wait(self, action: Callable[..., object], *arguments: object) -> None:
        """Do what may wait in mid-event. If such a wait fails, what the model has made of that is of no account."""
        session = self.session
        try:
            action(*arguments)
        except BaseException as error:
            if not session.interruption:
                if isinstance(error, Exception) and not isinstance(error, RtiError | RecordLost):
                    # One that is behind may fail at an earlier time, and the unsplit model would stop there.
                    session.wait_for_partners()
                raise
        if session.interruption and not isinstance(session.interruption, Abandoned):
            raise session.interruption

    def _halt(self) -> None:
        self._may_wait(self.session.halt)
        if self._plan.until == FOREVER:
            self._clock.tell_of_work()

    def _declare_time(self, may_end_run: bool) -> None:
        delays = self._wiring.delays()
        for name, delay in self._interactions.delays.items():
            delays[name] = min(delay, delays.get(name, delay))
        if may_end_run:
            self.session.call("may_end_run")
        if self._plan.until == FOREVER:
            self.session.call("end_when_idle")
        # The end reaches everybody with no delay.
        self._clock.set_lookahead(0 if may_end_run else min(delays.values(), default=None))
        self._clock.use_lines(delays)

    def _remind(self) -> None:
        """A process that loops, or an item that goes round for ever, would keep the run going in silence."""
        if (seconds := time.monotonic() - self._began) < self._patience:
            return
        self._patience = 3 * seconds
        busy = self._clock.busy_processes()
        log.warning(
            '"%s" still has work at time %s%s. If that never ends, nor will this run: give "until" a time.',
            self._name,
            show_stamp(self._env.stamp),
            f", in {listed(busy, 4)}" if busy else "",
        )

    def _last_stamp(self, end: Stamp) -> Stamp:
        session = self.session
        return end if session.stopped_at is None else min(end, session.ended_at or (session.stopped_at, 0))

    def _take_messages(self) -> None:
        session = self.session
        for delivery, ordered in session.messages:
            stamp, _, _, kind, _, object_name, _, _ = delivery
            due = stamp if ordered else session.clock.now
            if kind == "interaction":
                self._interactions.receive(due, delivery, ordered)
            elif kind == "update" and object_name:
                self._wiring.receive(object_name, Delivery(due, *delivery[1:]))
        session.messages.clear()
        session.notices.clear()


def _explain(error: BaseException) -> tuple[str, str]:
    """One line that names the error and its place in the user's code, and the whole traceback."""
    if isinstance(error, RecordLost):
        return trouble(error.error, error.path), ""
    # SimPy raises a copy of a process's error, with the original as its cause.
    while type(error.__cause__) is type(error) and error.__cause__.args == error.args:
        error = error.__cause__
    is_ours = isinstance(error, ModelError | RtiError)
    reason = str(error) if is_ours else f"{type(error).__name__}: {error}".removesuffix(": ")
    libraries = [Path(str(module.__file__)).parent for module in (simpy, federates, rti, traceback)]
    libraries += [libraries[0].parent, libraries[1].parent / "cotakt"]
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not any(map(Path(frame.filename).is_relative_to, libraries))]
    if own := [frame for frame in own if not frame.filename.startswith("<")]:
        reason += f" (in {own[-1].name}, {Path(own[-1].filename).name}:{own[-1].lineno})"
    return reason, "".join(traceback.format_exception(error)).encode(errors="replace").decode()[-100_000:]
