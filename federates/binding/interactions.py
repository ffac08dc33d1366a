"""A SimPy federate's time-stamped interactions."""

import itertools
from collections.abc import Callable, Mapping
from typing import Any

import simpy

from federates.kit.environment import Environment, ModelError
from federates.kit.event_log import EventLog
from fom import FomClass, FomError, ObjectModel
from rti.client.callbacks import Message, to_message
from rti.client.session import Session
from rti.protocol.stamps import LAST_TICK, Stamp, after, show, to_ticks
from rti.protocol.values import pack
from rti.protocol.wire import Delivery, Values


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
        self.delays: dict[str, int] = {}
        """The least delay of each published class, in ticks."""
        self._early: list[tuple[str, Values, Stamp]] | None = []
        """What the model sends while it is being built, before its lookahead is known."""

    @property
    def listens(self) -> bool:
        return bool(self._stores or self._interceptors)

    def publish(self, name: str, delay: float) -> None:
        full_name = self._declared(name).name
        self._session.call("publish", full_name, None, None)
        self.delays[full_name] = min(_ticks(delay), self.delays.get(full_name, LAST_TICK))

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
        ticks = least if delay is None else _ticks(delay)
        if ticks < least:
            raise ModelError(
                f'The model sent "{name}" with delay {show(ticks)}, but published it with delay {show(least)}. '
                "Send it later, or publish it with a lower delay."
            )
        message = (full_name, {key: pack(value) for key, value in values.items()}, after(self._env.stamp, ticks))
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
            interceptor(stamp, message)
            return
        self._env.post(stamp, (1, next(self._numbers)), self._hand_over, message)

    def _hand_over(self, message: Message) -> None:
        content = pack([self._env.tick, message.sender, message.full_name, message.values], sort=True)
        self._log.digest(f"interactions {self._session.clock.name}", content)
        for store in self._stores[message.full_name]:
            store.put(message)

    def _class(self, name: str) -> FomClass:
        try:
            return self._fom.find(name, "interaction")
        except FomError as error:
            raise ModelError(str(error)) from None

    def _declared(self, name: str) -> FomClass:
        if self._early is not None:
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


def _ticks(delay: float) -> int:
    try:
        return min(to_ticks(delay), LAST_TICK)
    except ValueError as error:
        raise ModelError(f"A delay cannot be: {error}.") from None
