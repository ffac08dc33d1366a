"""What sources, stations, stores and fleets have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable, Sequence
from functools import partial
from typing import Any, TypeVar

import simpy

from federates.binding.deadlocks import Need, Ways
from federates.binding.federate import SimPyFederate, account_of, add_part
from federates.buffers.halves import Former, Half, Latter
from federates.buffers.items import Item
from federates.factory.flow import RELEASED, Flow
from federates.kit.causes import Cause
from federates.kit.environment import Bell, ModelError
from federates.kit.event_log import MODEL, Recorder
from userfiles.errors import listed

T = TypeVar("T")
H = TypeVar("H", bound=Half)
Steps = Generator[simpy.Event, Any, T]
Why = Callable[[], Cause]
"""Asked only for the few events that a trail keeps."""


def by_priority(halves: Iterable[H]) -> list[H]:
    """The rule for buffers that compete at one instant: the lowest priority number, then the name."""
    return sorted(halves, key=lambda half: (half.spec.priority, half.name))


def overlap(halves: Iterable[Half]) -> bool:
    """Whether some type could go through more than one of these buffers."""
    specs = [half.spec for half in halves]
    types = [kind for spec in specs for kind in set(spec.types)]
    return len(specs) > 1 and (len(set(types)) < len(types) or not all(spec.types for spec in specs))


def _check_data(item: Item, half: Latter, is_worked_on: bool) -> None:
    """Another federate's model may have put anything there. A list or a text can be stored and carried."""
    if not isinstance(item.data, dict):
        if not is_worked_on and isinstance(item.data, str | list | tuple) and RELEASED not in item.data:
            return
        problem = f'data is {item.data!r:.100}. Give it a dict, as in Item("{item.type}", data={{"value": ...}})'
    elif not isinstance(item.data.get(RELEASED, 0), int | float):
        problem = f'"{RELEASED}" is {item.data[RELEASED]!r:.100}. That key is for the time of its release, so rename it'
    else:
        return
    raise ModelError(f'"{half.spec.storer}" has put an item into "{half.name}" whose {problem}.')


class Part(ABC):
    works_on_items = False

    def __init__(
        self,
        federate: SimPyFederate,
        name: str,
        flow: Flow,
        inputs: Iterable[str],
        outputs: Iterable[str],
        shift: str | None,
    ) -> None:
        self.federate = federate
        self.env = federate.env
        self.name = name
        self.shift = shift
        self.calendar = federate.calendar(shift)
        self.inputs = by_priority(map(federate.inbox, inputs))
        self.outputs = by_priority(map(federate.outbox, outputs))
        self._open_outputs = [output for output in self.outputs if not output.spec.types]
        named = {kind for output in self.outputs for kind in output.spec.types}
        self._typed_outputs = {kind: [each for each in self.outputs if each.spec.takes(kind)] for kind in named}
        self._exits = {output for output in self.outputs if output.spec.shipper != federate.name}
        self.held = federate.gauge()
        federate.figure(f"{name}.wip", self.mean_held)
        self.change = Bell(self.env)
        """Rings when an item has come or a place has been freed."""
        self._heard: list[Half] = []
        self._awaited: Sequence[Half] = ()
        self.flow = flow
        self._entries = {half for half in self.inputs if half.spec.storer != federate.name}
        account, halves = account_of(federate), (*self.inputs, *self.outputs)
        account.parts |= {half.end: name for half in halves}
        self._notes = {half: account.trail(half.end).note for half in halves}
        self._made = 0
        add_part(federate, name, [*self.inputs, *self.outputs], self.stuck)

    @abstractmethod
    def stuck(self) -> Ways | None:
        """What it needs of its buffers to move again. None if it is at work, or can move by itself."""

    def mean_held(self) -> float | None:
        return self.held.mean()

    def outputs_for(self, item_type: str) -> list[Former]:
        return self._typed_outputs.get(item_type, self._open_outputs)

    def needs_room_for(self, item_type: str) -> list[Need]:
        return [Need.of(output) for output in self.outputs_for(item_type)]

    def listen_to(self, halves: Iterable[Half]) -> None:
        for half in halves:
            half.watch(self.change.ring, partial(self._awaits, half))
            self._heard.append(half)

    def next_change(self, among: Sequence[Half] | None = None) -> simpy.Event:
        """The bell's next ring. Only news of the halves `among` is sure to ring it, so name all that could matter.

        A ring in vain moves a waiter to the back. So a part with several of them names none, which stands for all.
        """
        self._awaited = self._heard if among is None else among
        for half in self._awaited:
            half.listen()
        return self.change.wait()

    def _awaits(self, half: Half) -> bool:
        return self.change.has_waiters() and half in self._awaited

    def new_item(self, item_type: str, released: float | None) -> Item:
        self._made += 1
        item = Item(item_type, f"{self.name}-{self._made}", {} if released is None else {RELEASED: released})
        self.flow.enter(item)
        return item

    def after_news(self, half: Half) -> Cause:
        """The cause of what had to wait until now for a buffer's other end."""
        return Cause(half.far_end, self.env.tick, {})

    def take(self, half: Latter, item_type: str | None, why: Why) -> Item:
        item = half.take(item_type)
        self._notes[half](why)
        if (is_entering := half in self._entries) or type(item.data) is not dict:
            _check_data(item, half, self.works_on_items)
        if is_entering:
            self.flow.enter(item)
        return item

    def record(self, event: str, item: Item | None = None, detail: object = "") -> None:
        self.federate.record(event, item, source=self.name, detail=detail)

    def recorder(self, event: str) -> Recorder:
        """For an event of every item. Its id and the detail must be text."""
        return self.federate._log.recorder(MODEL, self.name, event)

    def work(self, work_ticks: int) -> simpy.Event:
        """Spend this much working time."""
        return self.env.timeout_until(self.calendar.finish(self.env.tick, work_ticks))

    def is_off_shift(self) -> bool:
        return self.calendar.has_shifts and self.calendar.opens(self.env.tick) > self.env.tick

    def next_shift(self) -> simpy.Event:
        return self.env.timeout_until(self.calendar.opens(self.env.tick))

    def pass_on(self, item: Item, why: Why) -> Steps[Former | None]:
        """Put an item into the first output that takes it and has room, or with no output deliver it.

        Returns the output, if it had to wait for that.
        """
        fitting, offered = self._typed_outputs.get(item.type, self._open_outputs), self.env.tick
        if len(fitting) > 1:
            yield self.env.settled()
            while not any(output.room_up_to(1) for output in fitting):
                yield self.next_change()
                yield self.env.settled()
            output = next(output for output in fitting if output.room_up_to(1))
            output.store(item)
        elif fitting:
            yield (output := fitting[0]).put(item)
        elif self.outputs:
            raise ModelError(
                f'"{self.name}" has a "{item.type}", which none of {listed(half.name for half in self.outputs)} '
                'takes. Add it to a buffer\'s "type".'
            )
        else:
            self.flow.leave(item)
            self.flow.deliver(item, why)
            return None
        has_waited = self.env.tick > offered
        self._notes[output](partial(self.after_news, output) if has_waited else why)
        if output in self._exits:
            self.flow.leave(item)
        return output if has_waited else None

    def store(self, output: Former, item: Item, why: Why) -> None:
        output.store(item)
        self._notes[output](why)
        if output in self._exits:
            self.flow.leave(item)
