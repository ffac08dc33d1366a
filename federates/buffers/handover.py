"""A buffer of capacity 0: the storer keeps its item until the shipper takes it. Both are in one federate."""

from typing import Any

from federates.buffers.halves import Former, Latter, PutRequest, Site
from federates.buffers.items import Parcel
from federates.buffers.spec import BufferSpec
from federates.kit.event_log import BUFFER


class _Offer(PutRequest):
    is_shown = False

    def cancel(self) -> None:
        if self.is_shown and not self.triggered:
            self.resource.taker.withdraw(self)
        super().cancel()


class Taker(Latter):
    """Its `items` are those on offer."""

    def __init__(self, site: Site, name: str, spec: BufferSpec) -> None:
        super().__init__(site, name, spec)
        self._offers: list[_Offer] = []

    def show(self, offer: _Offer, parcel: Parcel) -> None:
        offer.is_shown = True
        self._offers.append(offer)
        self._parcels.append(parcel)
        self.last_moved = self.env.stamp
        self.books.offer(parcel.type, +1)
        # Not at once: the offer is still being made, and cannot succeed before that is done.
        self.env.timeout(0).callbacks.append(self._consider)

    def withdraw(self, offer: _Offer) -> None:
        index = self._offers.index(offer)
        del self._offers[index]
        self.last_moved = self.env.stamp
        self.books.offer(self._parcels.pop(index).type, -1)

    def _consider(self, _: Any) -> None:
        self._trigger_get(None)
        for callback in self._watchers:
            callback()

    def _ship(self, index: int) -> Parcel:
        parcel, offer = self._parcels.pop(index), self._offers.pop(index)
        giver, self.last_moved = offer.resource, self.env.stamp
        giver.put_queue.remove(offer)
        self.books.offer(parcel.type, -1)
        self.books.hand_over()
        giver.books.hand_over()
        offer.succeed()
        self._log.record(BUFFER, self.name, "hand_over", parcel.type, parcel.id)
        return parcel


class Giver(Former):
    def __init__(self, site: Site, name: str, spec: BufferSpec, taker: Taker) -> None:
        super().__init__(site, name, spec)
        self.taker = taker
        self._offered = 0

    def put(self, item: Any) -> PutRequest:  # type: ignore[override]
        return _Offer(self, item)

    def _next_id(self) -> str:
        self._offered += 1
        return f"{self.name}-{self._offered}"

    def _do_put(self, event: PutRequest) -> bool:
        assert isinstance(event, _Offer)
        if not event.is_shown:
            parcel, _ = self._wrap(event.item)
            self.taker.show(event, parcel)
        return True
