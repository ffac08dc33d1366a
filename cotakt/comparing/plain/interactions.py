"""Interactions: a timer, and then a put into each listener's store."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import simpy

from cotakt.comparing.plain.stage import Stage
from cotakt.comparing.plain.twins import Twins
from federates.kit.environment import ModelError
from fom import FomClass, FomError, ObjectModel
from rti.client.callbacks import Message


class Interactions:
    def __init__(self, stage: Stage, twins: Twins, fom: ObjectModel, ship: Callable[[Any], Any]) -> None:
        self._stage, self._twins, self._fom, self._ship = stage, twins, fom, ship
        self._delays: dict[tuple[str, FomClass], float] = {}
        self._stores: dict[str, dict[FomClass, list[simpy.Store]]] = {}
        self._spellings: dict[tuple[str, FomClass], str] = {}

    def publish(self, federate: str, name: str, delay: float) -> None:
        key = (federate, self._class(name))
        self._delays[key] = min(delay, self._delays.get(key, delay))

    def subscribe(self, federate: str, name: str) -> simpy.Store:
        cls, store = self._class(name), simpy.Store(self._stage.env)
        self._stores.setdefault(federate, {}).setdefault(cls, []).append(store)
        self._spellings[federate, cls] = name
        return store

    def send(self, federate: str, name: str, values: Mapping[str, Any], delay: float | None) -> None:
        cls = self._class(name)
        if (federate, cls) not in self._delays:
            raise ModelError(f'The model sent "{name}", which it has not published. Call publish() first.')
        sent = {cls.field(key): self._ship(value) for key, value in values.items()}
        # With no delay too, as a federate that is built later has yet to subscribe.
        wait = self._delays[federate, cls] if delay is None else delay
        self._stage.after(wait, federate, partial(self._deliver, federate, cls, sent))

    def _deliver(self, sender: str, cls: FomClass, sent: dict[str, Any]) -> None:
        for listener, stores in self._stores.items():
            known = next((each for each in cls.lineage if each in stores), None)
            if known is not None and listener != sender:
                values = self._twins.seen_by(listener, {key: sent[key] for key in sent if key in known.fields})
                name, now = self._spellings[listener, known], self._stage.env.now
                message = Message(now, sender, name, values, "interaction", None, True, known.name, b"")
                for store in stores[known]:
                    self._stage.claim(store.put(message), listener)

    def _class(self, name: str) -> FomClass:
        try:
            return self._fom.find(name, "interaction")
        except FomError as error:
            raise ModelError(str(error)) from None
