"""What members tell each other. It takes the same time, and comes in the same order, however they are split."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

from federates.binding.federate import SimPyFederate, intercept
from federates.kit.environment import ModelError
from federates.kit.units import ticks
from federates.supply_chain.structure import Chain
from rti.client.callbacks import Message
from rti.protocol.stamps import Stamp, after
from userfiles.errors import suggest

ROOT_CLASS = "SupplyChain"
ORDER, ORDER_STATUS, SHIPPING, SHIPPING_STATUS = (
    "ChainOrder",
    "ChainOrderStatus",
    "ShippingOrder",
    "ShippingOrderStatus",
)
REQUEST, DELIVERY_STATUS, DELIVERY_REPORT = "DeliveryRequest", "DeliveryStatus", "DeliveryReport"
VOLUME, PERFORMANCE = "ProductVolume", "PerformanceReport"
REGULAR, URGENT = "regular", "urgent"
NEW, REVISED, CANCELLED = "new", "revised", "cancelled"
PENDING, IN_PROCESS, COMPLETED = "pending", "in_process", "completed"
PURCHASE, MANUFACTURING, SOURCING = "purchase", "manufacturing", "sourcing"
IN_STOCK, LOW, HIGH = "stock", "replenishment_level", "volume_level"

_NEEDED = {
    ORDER: ("order", "product", "quantity"),
    ORDER_STATUS: ("order", "status"),
    SHIPPING: ("order", "product", "quantity", "destination"),
    SHIPPING_STATUS: ("order", "status"),
    REQUEST: ("order", "product", "quantity", "destination"),
    DELIVERY_STATUS: ("order", "status"),
    DELIVERY_REPORT: ("order", "quantity"),
    VOLUME: ("product", "volume"),
    PERFORMANCE: (),
}
CLASSES = tuple(_NEEDED)
_WORDS = {
    "kind": (PURCHASE, MANUFACTURING, SOURCING),
    "type": (NEW, REVISED, CANCELLED),
    "status": (PENDING, IN_PROCESS, COMPLETED, CANCELLED),
    "priority": (REGULAR, URGENT),
    "purpose": (IN_STOCK, LOW, HIGH),
}


@dataclass(slots=True)
class Letter:
    """A message of any class. What its class does not have keeps its default."""

    subject: str
    sender: str
    receiver: str
    order: str = ""
    kind: str = PURCHASE
    type: str = NEW
    status: str = ""
    priority: str = REGULAR
    purpose: str = IN_STOCK
    product: str = ""
    destination: str = ""
    holder: str = ""
    due: float | None = None
    utilisation: float | None = None
    quantity: int = 0
    volume: int = 0
    received: int = 0
    lost: int = 0
    cancelled: int = 0
    produced: int = 0
    shipped: int = 0
    stock: int = 0
    backlog: int = 0

    def refusal(self, problem: str) -> ModelError:
        return ModelError(f'"{self.sender}" sent a {self.subject} to "{self.receiver}", but {problem}')


_TYPES = {field.name: field.type for field in fields(Letter)}


class Post:
    def __init__(self, federate: SimPyFederate, chain: Chain) -> None:
        self.members: dict[str, Callable[[Letter], None]] = {}
        self._federate = federate
        self._chain = chain
        self._delay = ticks(chain.spec.delay)
        self._numbers = itertools.count()
        if any(host != federate.name for host in chain.hosts.values()):
            for name in CLASSES:
                federate.publish(f"{ROOT_CLASS}.{name}", delay=chain.spec.delay)
                intercept(federate, f"{ROOT_CLASS}.{name}", self._hear)

    def send(self, subject: str, sender: str, receiver: str, values: dict[str, Any]) -> None:
        if receiver in self.members:
            self._deliver(after(self._federate.env.stamp, self._delay), Letter(subject, sender, receiver, **values))
        else:
            given = {key: value for key, value in values.items() if value is not None}
            self._federate.send(f"{ROOT_CLASS}.{subject}", {"sender": sender, "receiver": receiver} | given)

    def _deliver(self, stamp: Stamp, letter: Letter) -> None:
        rank = (3, letter.receiver, letter.sender, next(self._numbers))
        self._federate.env.post(stamp, rank, self.members[letter.receiver], letter)

    def _hear(self, stamp: Stamp, message: Message) -> None:
        given, hosts = dict(message.values), self._chain.hosts
        sender, receiver = str(given.pop("sender", message.sender)), str(given.pop("receiver", ""))
        letter = Letter(message.full_name.rpartition(".")[2], sender, receiver)
        if receiver not in hosts:
            raise letter.refusal(f"there is no such member. {suggest(receiver, hosts)}")
        if receiver not in self.members:
            return
        if hosts.get(sender) != message.sender:
            raise letter.refusal(f'"{message.sender}" does not play that member. Give its own name as the "sender".')
        for key in _NEEDED[letter.subject]:
            if key not in given:
                raise letter.refusal(f'it has no "{key}". Add one.')
        for key in given.keys() & _TYPES.keys():
            setattr(letter, key, _read(letter, key, given[key]))
        self._deliver(stamp, letter)


def _read(letter: Letter, key: str, value: Any) -> Any:
    """An outside simulator's values may all be text."""
    if key in _WORDS:
        if (word := str(value).lower().replace("-", "_")) not in _WORDS[key]:
            raise letter.refusal(f'its "{key}" is "{value!s:.50}". {suggest(word, _WORDS[key])}')
        return word
    if _TYPES[key] is str:
        return str(value)
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number) or (number < 0 and key != "volume") or (_TYPES[key] is int and number % 1):
        raise letter.refusal(f'its "{key}" is "{value!s:.50}". Give a number, zero or more; quantities are whole.')
    return int(number) if _TYPES[key] is int else number
