"""A source releases new items, at intervals or whenever there is room."""

import itertools
from collections.abc import Iterator

from federates.binding.deadlocks import Ways
from federates.binding.federate import SimPyFederate
from federates.factory.checks import made_types
from federates.factory.flow import Flow
from federates.factory.parts import Part, Steps
from federates.factory.spec import SourceSpec
from federates.kit.causes import DEMAND, Cause
from federates.kit.distributions import chooser
from federates.kit.units import ticks


class Source(Part):
    def __init__(self, federate: SimPyFederate, name: str, spec: SourceSpec, flow: Flow, shift: str | None) -> None:
        super().__init__(federate, name, flow, [], spec.output, spec.shift or shift)
        self._spec = spec
        self._next_type: str | None = None
        self._is_done = False
        self._held_up = Cause(None, 0, {})
        """When it last had to wait for room. The time since is its own, and so that of the demand."""
        self._released = federate.tally()
        federate.figure(f"{name}.throughput", self._released.rate)
        self.listen_to(self.outputs)
        self.env.process(self._run())

    def _types(self) -> Iterator[str]:
        """The type of each batch."""
        spec = self._spec
        types = made_types(spec, [self.federate.outbox(name).spec for name in spec.output])
        if not spec.mix:
            return itertools.cycle(types)
        choose = chooser(list(spec.mix.values()), self.federate.random(f"{self.name}/mix"))
        return (types[choose()] for _ in itertools.count())

    def _run(self) -> Steps[None]:
        spec = self._spec
        interval = spec.every and self.federate.sampler(f"{self.name}/every", spec.every)
        items = ((kind, number) for kind in self._types() for number in range(1, spec.batch + 1))
        yield self.env.timeout(spec.start)
        for item_type, number in itertools.islice(items, spec.limit):
            self._next_type = item_type
            # An item that cannot be released does not exist yet, so its wait is no part of its lead time.
            due = self.calendar.opens(self.env.tick)
            while self.is_off_shift() or self._is_blocked(item_type):
                yield self.next_shift() if self.is_off_shift() else self.next_change()
            if self.env.tick > due:
                fitting = self.outputs_for(item_type)
                self._held_up = self.after_news(
                    next(each for each in fitting if not each.capacity or each.room_up_to(1))
                )
            item = self.new_item(item_type, self.env.now)
            self._released.add()
            self.record("release", item)
            self.held.add(1)
            if output := (yield from self.pass_on(item, self._cause)):
                self._held_up = self.after_news(output)
            self.held.add(-1)
            self._next_type = None
            if interval and number == spec.batch:
                yield self.work(ticks(interval()))
        self._is_done = True

    def _cause(self) -> Cause:
        return self._held_up.plus((DEMAND, self.name), self.env.tick - self._held_up.since)

    def stuck(self) -> Ways | None:
        if self._next_type and (self.held.value or self._is_blocked(self._next_type)):
            return [[self.needs_room_for(self._next_type)]]
        return [] if self._is_done else None

    def _is_blocked(self, item_type: str) -> bool:
        fitting = self.outputs_for(item_type)
        return bool(fitting) and all(output.capacity and not output.room_up_to(1) for output in fitting)
