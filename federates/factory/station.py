"""A station: parallel machines that take parts, work on them, and keep them until there is room."""

import math

from federates.binding.deadlocks import Need, Ways
from federates.binding.federate import SimPyFederate
from federates.buffers.halves import Half, Latter
from federates.buffers.items import Item
from federates.factory.checks import made_types
from federates.factory.flow import RELEASED, Flow
from federates.factory.parts import Part, Steps, Why, overlap
from federates.factory.spec import StationSpec
from federates.kit.causes import STATION, Cause
from federates.kit.distributions import Sampler, chooser
from federates.kit.environment import ModelError
from federates.kit.statistics import ratio
from federates.kit.sums import add_up
from federates.kit.units import ticks


class Station(Part):
    works_on_items = True

    def __init__(self, federate: SimPyFederate, name: str, spec: StationSpec, flow: Flow, shift: str | None) -> None:
        super().__init__(federate, name, flow, spec.input, spec.output, spec.shift or shift)
        self.spec, self._parts = spec, spec.parts
        self._raw_type = made_types(spec, [federate.outbox(output).spec for output in spec.output])[0]
        self._inputs_compete = overlap(self.inputs) if spec.parts else len(self.inputs) > 1
        self._time = spec.time and federate.sampler(f"{name}/time", spec.time)
        self._times = {kind: federate.sampler(f"{name}/time/{kind}", time) for kind, time in spec.times.items()}
        self._is_scrap = chooser([1 - spec.scrap, spec.scrap], federate.random(f"{name}/scrap"))
        self.setup_time = spec.setup and federate.sampler(f"{name}/setup", spec.setup.time)

        self._done, self._scrapped = federate.tally(f"{name}.lead_time"), federate.tally()
        federate.figure(f"{name}.throughput", self._done.rate)
        federate.figure(f"{name}.completed", lambda: self._done.count)
        federate.figure(f"{name}.scrapped", lambda: self._scrapped.count)

        self._lacked: str | None = None
        """The part for which an assembly last waited."""
        self.listen_to(self.inputs)
        if len(self.outputs) > 1:
            self.listen_to(self.outputs)
        self._machines = [_Machine(self, number) for number in range(1, spec.machines + 1)]
        for machine in self._machines:
            self.env.process(self._run(machine))

    def mean_held(self) -> float | None:
        if self.calendar.has_shifts:
            return self.held.mean()
        # A machine holds an item unless it is starved, so its clock can spare the gauge's work.
        each = [machine.clock.ticks() for machine in self._machines]
        return ratio(add_up(add_up(times.values()) - times["starved"] for times in each), add_up(each[0].values()))

    def stuck(self) -> Ways | None:
        ways = []
        for machine in self._machines:
            if machine.clock.state == "blocked":
                ways.append([self.needs_room_for(machine.finished_type)])
            elif machine.clock.state != "starved" or self._has_parts():
                return None
            elif self._parts:
                lacking = [kind for kind, count in self._parts.items() if not self._has(kind, count)]
                ways.append(
                    [[Need.of(half, kind) for half in self.inputs if half.spec.takes(kind)] for kind in lacking]
                )
            else:
                ways.append([[Need.of(half) for half in self.inputs]])
        return ways

    def _has(self, item_type: str, count: int) -> bool:
        for half in self.inputs:
            count -= half.count_up_to(count, item_type)
        return not count

    def _hindrances(self) -> list[Latter] | None:
        """No job can begin before one of these has news. It is enough to wait for one of the parts that lack."""
        if self._parts:
            self._lacked = next(kind for kind, count in self._parts.items() if not self._has(kind, count))
        if len(self._machines) > 1:
            return None
        return [half for half in self.inputs if half.spec.takes(self._lacked)] if self._lacked else self.inputs

    def _run(self, machine: "_Machine") -> Steps[None]:
        env, spec, clock, number = self.env, self.spec, machine.clock, str(machine.number)
        start, finish, depart = map(self.recorder, ("start", "finish", "depart"))
        # A spec's fields are slow to read.
        has_setups, has_breakdowns, has_scrap, makes = spec.setup, spec.breakdowns, spec.scrap, spec.makes
        has_shifts = self.calendar.has_shifts
        is_plain = not (self._inputs_compete or has_shifts)
        why = machine.cause
        while True:
            clock.enter("starved")
            is_free = env.tick
            if not is_plain:
                is_free = self.calendar.opens(is_free)
                yield from self._wait_for_a_job()
            while is_plain and not self._has_parts():
                yield self.next_change(self._hindrances())
            if env.tick > is_free:
                machine.waited_for, machine.since = self._first_with_parts(self._lacked), env.tick
            item = self._next_job(why)
            item_id = str(item.id)
            if has_shifts:
                self.held.add(1)
            work_ticks = ticks(self._sampler_for(item.type)())
            start(env.stamp, item.type, item_id, number)
            if has_setups:
                yield from machine.set_up_for(item)
            if has_breakdowns:
                work_ticks = yield from machine.wear(work_ticks)
            clock.enter("busy")
            yield self.work(work_ticks)
            if has_scrap and self._is_scrap():
                self._scrapped.add()
                self.record("scrap", item, number)
                self.flow.use_up(item)
            else:
                if makes and makes != item.type:
                    self.flow.turn(item, makes)
                machine.finished_type = item.type
                finish(env.stamp, item.type, item_id, number)
                clock.enter("blocked")
                if output := (yield from self.pass_on(item, why)):
                    machine.waited_for, machine.since = output, env.tick
                self._done.add(env.now - item.data[RELEASED])
                depart(env.stamp, item.type, item_id, number)
            if has_shifts:
                self.held.add(-1)

    def _wait_for_a_job(self) -> Steps[None]:
        """For the shift, and for all the parts that one job needs."""
        while True:
            if self.is_off_shift():
                yield self.next_shift()
            elif not self._has_parts():
                yield self.next_change(self._hindrances())
            elif not self._inputs_compete:
                return
            else:
                yield self.env.settled()
                if self._has_parts():
                    return

    def _has_parts(self) -> bool:
        if self._parts:
            return all(self._has(kind, count) for kind, count in self._parts.items())
        for half in self.inputs:
            if half.count_up_to(1):
                return True
        return not self.inputs

    def _first_with_parts(self, item_type: str | None = None) -> Latter | None:
        for half in self.inputs:
            if half.count_up_to(1, item_type):
                return half
        return None

    def _take(self, item_type: str | None, why: Why) -> Item:
        half = self._first_with_parts(item_type)
        assert half
        return self.take(half, item_type, why)

    def _next_job(self, why: Why) -> Item:
        now = self.env.now
        if not self.inputs:
            return self.new_item(self._raw_type, now)
        if not self._parts:
            item = self._take(None, why) if self._inputs_compete else self.take(self.inputs[0], None, why)
            if RELEASED not in item.data:
                self.flow.begin_work(item)
            # A copy, as a direct hand-over passes on the very item that the station before still reads.
            return Item(item.type, item.id, {RELEASED: now} | item.data)
        parts = [self._take(kind, why) for kind, count in self._parts.items() for _ in range(count)]
        self.flow.assemble(parts, self._raw_type, self.name)
        return self.new_item(self._raw_type, min(part.data.get(RELEASED, now) for part in parts))

    def _sampler_for(self, item_type: str) -> Sampler:
        if sampler := self._times.get(item_type, self._time):
            return sampler
        raise ModelError(f'Station "{self.name}" has no time for "{item_type}". Add it to its "times".')


class _Machine:
    def __init__(self, station: Station, number: int) -> None:
        self.number = number
        self.clock = station.federate.machine(station.name, station.shift)
        self._station = station
        self.finished_type = ""
        self.waited_for: Half | None = None
        self.since = 0
        """It has not had to wait from this tick on."""
        self._last_type: str | None = None
        self._since_setup = 0
        self._to_failure = math.inf
        if breakdowns := station.spec.breakdowns:
            self._uptime = station.federate.sampler(f"{station.name}/{number}/between", breakdowns.between)
            self._repair_time = station.federate.sampler(f"{station.name}/{number}/repair", breakdowns.repair)
            self._to_failure = ticks(self._uptime())

    def cause(self) -> Cause:
        station, half = self._station, self.waited_for
        calendar = station.calendar
        work = (calendar.worked(station.env.tick) - calendar.worked(self.since)) * calendar.stretch
        return Cause(half.far_end if half else None, self.since, {(STATION, station.name): work})

    def set_up_for(self, item: Item) -> Steps[None]:
        station = self._station
        setup = station.spec.setup
        is_new_type = self._last_type not in (None, item.type)
        if setup and station.setup_time and (is_new_type or self._since_setup == setup.every):
            self._since_setup = 0
            self.clock.enter("setup")
            station.record("setup", item, self.number)
            yield station.work(ticks(station.setup_time()))
        self._last_type = item.type
        self._since_setup += 1

    def wear(self, work_ticks: int) -> Steps[int]:
        """Work up to the job's last repair, and return what is left. A machine wears only while it works."""
        station = self._station
        while work_ticks > self._to_failure:
            work_ticks -= int(self._to_failure)
            self.clock.enter("busy")
            yield station.work(int(self._to_failure))
            self.clock.enter("down")
            station.record("fail", None, self.number)
            yield station.work(ticks(self._repair_time()))
            station.record("repair", None, self.number)
            self._to_failure = ticks(self._uptime())
        self._to_failure -= work_ticks
        return work_ticks
