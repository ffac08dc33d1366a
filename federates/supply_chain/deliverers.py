"""A deliverer carries what it is asked to, once the material is there and a vehicle is free."""

from federates.binding.federate import SimPyFederate
from federates.kit.environment import Process
from federates.kit.statistics import StateClock
from federates.supply_chain import messages as m
from federates.supply_chain.member import IN_TRANSIT, Consignment, Worker
from federates.supply_chain.messages import Letter, Post
from federates.supply_chain.queues import Order, Queues
from federates.supply_chain.structure import Chain
from rti.protocol.stamps import to_time

_Lane = tuple[str, str]
"""From a provider to a destination."""


class Deliverer(Worker):
    def __init__(self, federate: SimPyFederate, chain: Chain, post: Post, name: str) -> None:
        self._spec = spec = chain.deliverers[name]
        super().__init__(federate, chain, post, name, spec, spec.vehicles)
        self._requests: dict[tuple[str, str], Order] = {}
        """By provider and order."""
        self._arrived: list[tuple[str, Consignment]] = []
        """Material for which no request is known yet."""
        self._unmatched = Queues[tuple[str, str]]()
        """Requests that lack material, by provider and product. Their `begun` is what has come."""
        self._lanes = Queues[_Lane]()
        self._pieces: dict[Order, tuple[Order, bool]] = {}
        """For each piece of material that waits for a vehicle: its request, and whether it is the first of that."""
        self._trips, self._units, self._lead_times, self._material_waits = (federate.tally() for _ in range(4))
        self._cargo = self.account.queues[f'the goods with "{name}"'] = federate.gauge().follow()
        self.handlers[m.REQUEST] = self._on_request
        self.costs["transport"] = lambda: spec.costs.trip * self._trips.count + spec.costs.unit * self._units.total
        self.report_costs()
        self.figure("trips", lambda: self._trips.count)
        self.figure("lead_time", self._lead_times.mean)
        self.figure("material_wait", self._material_waits.mean)

    def take_in(self, sender: str, consignment: Consignment) -> None:
        self._carry(consignment.product, consignment.quantity)
        self._arrived.append((sender, consignment))

    def _carry(self, product: str, change: int) -> None:
        self.books["on_hand"][product] += change
        self.held[IN_TRANSIT, product].add(change)
        self._cargo.add(change)

    def _on_request(self, letter: Letter) -> None:
        key = (letter.sender, letter.order)
        if letter.product not in self.chain.buffers.get((self.name, letter.destination), ()):
            raise letter.refusal(f'it carries no "{letter.product}" to "{letter.destination}". Correct the request.')
        if letter.type == m.NEW:
            self._requests[key] = Order(
                letter.order, letter.product, 0, "", self.env.tick, letter.sender, letter.destination
            )
        if request := self._requests.get(key):
            request.quantity, request.priority = max(letter.quantity, request.begun), letter.priority
            self._unmatched.add((letter.sender, letter.product), request)
            self._close_if_done(request)

    def act(self) -> None:
        arrived, self._arrived = self._arrived, []
        for provider, consignment in arrived:
            self._match(provider, consignment)
        while self.idle and (heads := self._lanes.heads()) and self.is_open():
            self.env.process(self._drive(heads[0][0], self._load(heads[0][0]), self.idle.pop()))

    def _match(self, provider: str, consignment: Consignment) -> None:
        """Material from an outside simulator names no order, and goes to the first requests."""
        product, left, order, _ = consignment
        while left and (
            request := self._requests.get((provider, order)) if order else self._unmatched.first((provider, product))
        ):
            quantity = left if order else min(left, request.waiting)
            piece = Order(request.id, product, quantity, request.priority, request.placed)
            self._pieces[piece] = (request, not request.begun)
            self._lanes.add((provider, request.destination), piece)
            request.begun, left = request.begun + quantity, left - quantity
            if request.waiting <= 0:
                self._material_waits.add(to_time(self.env.tick - request.placed))
        self._unmatched.first((provider, product))
        if left:
            self._arrived.append((provider, consignment._replace(quantity=left)))

    def _load(self, lane: _Lane) -> list[tuple[Order, Consignment]]:
        cargo, room = [], self._spec.load or 2**62
        while room and (piece := self._lanes.first(lane)):
            request, is_first = self._pieces[piece]
            quantity = min(room, piece.waiting)
            cargo.append((request, Consignment(piece.product, quantity, piece.id, is_first and not piece.begun)))
            piece.begun, room = piece.begun + quantity, room - quantity
            if not piece.waiting:
                del self._pieces[piece]
            if cargo[-1][1].is_first:
                self.send(m.DELIVERY_STATUS, lane[0], order=request.id, status=m.IN_PROCESS)
        return cargo

    def _drive(self, lane: _Lane, cargo: list[tuple[Order, Consignment]], vehicle: StateClock) -> Process:
        spec, destination = self._spec, lane[1]
        time = self.federate.sampler(f"{self.name}/{destination}/time", spec.routes.get(destination, spec.time))()
        vehicle.enter("busy")
        self._trips.add()
        yield self.work(time)
        for request, consignment in cargo:
            self._carry(consignment.product, -consignment.quantity)
            self._units.add(consignment.quantity)
            self.hand_over(destination, consignment)
            request.done += consignment.quantity
            self._close_if_done(request)
        yield self.work(
            self.federate.sampler(f"{self.name}/return_time", spec.return_time)() if spec.return_time else time
        )
        self.rest(vehicle)

    def _close_if_done(self, request: Order) -> None:
        provider = str(request.client)
        if request.open <= 0 and (provider, request.id) in self._requests:
            del self._requests[provider, request.id]
            self.send(
                m.DELIVERY_STATUS, provider, order=request.id, status=m.COMPLETED if request.done else m.CANCELLED
            )
            if request.done:
                self._lead_times.add(to_time(self.env.tick - request.placed))
                goods = {"product": request.product, "quantity": request.done, "destination": request.destination}
                self.send(m.DELIVERY_REPORT, provider, order=request.id, **goods)
