"""A SimPy federate's time-stamped interactions."""

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import simpy

from federates.binding.plan import Plan
from federates.kit.environment import Environment, ModelError
from federates.kit.event_log import EventLog, moment_of
from federates.links.post import Letter, Post
from fom import FomClass, FomError, ObjectModel
from rti.client.callbacks import Message, to_message
from rti.client.session import Session
from rti.protocol.errors import InvalidValue
from rti.protocol.stamps import LAST_TICK, Stamp, after, on_tick, show_time, to_ticks, to_time
from rti.protocol.values import pack
from rti.protocol.wire import POSTMARK, Delivery, Values


class Interactions:
    def __init__(self, env: Environment, log: EventLog, fom: ObjectModel, session: Session) -> None:
        self._env = env
        self._log = log
        self._fom = fom
        self._session = session
        self._numbers = itertools.count()
        self._spellings: dict[str, str] = {}
        self._stores: dict[str, list[simpy.Store]] = {}
        self._interceptors: dict[str, Callable[[Stamp, Message], None]] = {}
        self.delays: dict[str, float] = {}
        """The least delay of each published class."""
        self._early: list[tuple[str, Values, Stamp, bytes]] | None = []
        """What the model sends while it is being built, before its lookahead is known."""

    @property
    def listens(self) -> bool:
        return bool(self._stores or self._interceptors)

    @property
    def may_declare(self) -> bool:
        """Whether the clock has yet to start."""
        return self._early is not None

    def publish(self, name: str, delay: float) -> None:
        full_name = self._declared(name).name
        self._session.call("publish", full_name, None, None)
        self.delays[full_name] = min(self._delay(delay), self.delays.get(full_name, math.inf))

    def subscribe(self, name: str) -> simpy.Store:
        full_name = self._declared(name).name
        self._session.call("subscribe", full_name, None, None)
        self._spellings[full_name] = name
        store = simpy.Store(self._env)
        self._stores.setdefault(full_name, []).append(store)
        return store

    def intercept(self, name: str, receive: Callable[[Stamp, Message], None]) -> None:
        full_name = self._declared(name).name
        self._session.call("subscribe", full_name, None, None)
        self._interceptors[full_name] = receive

    def send(self, name: str, values: Mapping[str, Any], delay: float | None) -> None:
        full_name = self._class(name).name
        if full_name not in self.delays:
            raise ModelError(f'The model sent "{name}", which it has not published. Call publish() first.')
        least = self.delays[full_name]
        delay = least if delay is None else self._delay(delay)
        # A difference such as "due - env.now" may fall short by a rounding error, for which the lookahead has room.
        if delay < least and not (delay and least - delay < min(to_time(0.5), least * 1e-6)):
            raise ModelError(
                f'The model sent "{name}" with delay {show_time(float(delay))}, but published it with delay '
                f"{show_time(float(least))}. Send it later, or publish it with a lower delay."
            )
        message = (full_name, *self._packed(values, delay))
        if self._early is None:
            self._session.send("send", *message)
        else:
            self._early.append(message)

    def start(self) -> None:
        early, self._early = self._early or [], None
        for message in early:
            self._session.send("send", *message)

    def receive(self, stamp: Stamp, delivery: Delivery, ordered: bool) -> None:
        message = to_message(delivery, ordered, self._spellings)
        if interceptor := self._interceptors.get(message.full_name):
            interceptor(on_tick(stamp), message)
        else:
            self._post_message(stamp, message, delivery)

    def _delay(self, delay: float) -> float:
        try:
            return to_time(min(to_ticks(delay), LAST_TICK))
        except ValueError as error:
            raise ModelError(f"A delay cannot be: {error}.") from None

    def _packed(self, values: Mapping[str, Any], delay: float) -> tuple[Values, Stamp, bytes]:
        return {key: pack(value) for key, value in values.items()}, after(self._env.stamp, to_ticks(delay)), b""

    def _post_message(self, stamp: Stamp, message: Message, delivery: Delivery) -> None:
        self._env.post(on_tick(stamp), (1, next(self._numbers)), self._hand_over, message)

    def _hand_over(self, message: Message, pack: Callable[..., bytes] = pack) -> None:
        content = pack([moment_of(self._env.stamp), message.sender, message.full_name, message.values], sort=True)
        self._log.digest(f"interactions {self._session.clock.name}", content)
        for store in self._stores[message.full_name]:
            store.put(message)

    def _class(self, name: str) -> FomClass:
        try:
            return self._fom.find(name, "interaction")
        except FomError as error:
            raise ModelError(str(error)) from None

    def _declared(self, name: str) -> FomClass:
        if self.may_declare:
            cls = self._class(name)
            if cls.ordered is not False:
                return cls
            raise ModelError(
                f'The FOM has "{name}" in receive order, so runs would not repeat. Declare it "timestamp".'
            )
        raise ModelError(
            f'The model declared "{name}" after the clock had started. Call publish() and subscribe() at '
            "time 0, before the model waits for anything."
        )


class ExactInteractions(Interactions):
    """Of a function that keeps exact time. Its delays are not rounded, and its values travel as they are."""

    label = "interactions"

    def __init__(self, post: Post, log: EventLog, plan: Plan, session: Session) -> None:
        super().__init__(post.env, log, plan.fom, session)
        self._has_other_clocks = len(plan.exact) < len(plan.members)
        self._post = post

    def publish(self, name: str, delay: float) -> None:
        super().publish(name, delay)
        if not delay:
            self._post.env.go_in_step()

    def subscribe(self, name: str) -> simpy.Store:
        self._post.env.go_in_step()
        return super().subscribe(name)

    def read(self, letter: Letter) -> None:
        message, packed = letter.content
        try:
            values = {key: self._post.cargo.unpack(value) for key, value in packed.items()}
        except InvalidValue as error:
            raise ModelError(f'"{message.name}" has brought a value that cannot be built here. {error}') from None
        arrived = replace(message, time=self._env.now, values=values)
        if letter.postmark and not letter.postmark.delay:
            # As after a timeout of zero. So no federate can have looked too early.
            self._post.env.call_soon(lambda _: self._hand_over(arrived, self._post.cargo.pack))
        else:
            self._hand_over(arrived, self._post.cargo.pack)

    def _delay(self, delay: float) -> float:
        # Only for its refusals.
        super()._delay(delay)
        return delay

    def _packed(self, values: Mapping[str, Any], delay: float) -> tuple[Values, Stamp, bytes]:
        packed = {key: self._post.cargo.pack(value) for key, value in values.items()}
        if self._has_other_clocks:
            self._post.note_rounding("the subscribers of an interaction")
        return packed, self._post.due(delay), POSTMARK + self._post.seal(b"", self._post.mark(delay, self))

    def _post_message(self, stamp: Stamp, message: Message, delivery: Delivery) -> None:
        tag = delivery[7]
        mark = self._post.unseal(message.sender, tag.removeprefix(POSTMARK))[1] if tag != message.tag else None
        self._post.deliver(self._post.letter(self, message.sender, stamp, (message, delivery[6]), mark))
