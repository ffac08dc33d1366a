"""A buffer that a provider keeps filled for another kind of federate."""

from federates.buffers.items import Item
from federates.kit.causes import Cause
from federates.supply_chain.member import Member
from federates.supply_chain.shortages import shortage
from federates.supply_chain.variation import Variation


class Feed:
    def __init__(self, member: Member, product: str, buffer: str) -> None:
        self.demand = Variation(member.federate, member.period, keeps_phases=True)
        self._member = member
        self._product = product
        self._outbox = outbox = member.federate.outbox(buffer)
        self._dry_since: int | None = None
        member.account.parts[outbox.end] = member.name
        outbox.watch(member.wake)

    def fill(self, stock: int) -> int:
        """Returns how many it has taken of the stock."""
        member, outbox, now = self._member, self._outbox, self._member.env.tick
        # Not for each item that is taken, as each change of stock is reported.
        if outbox.room < outbox.capacity / 2:
            return 0
        since = now if self._dry_since is None else self._dry_since
        count = min(int(outbox.room), stock)
        self._dry_since = None if outbox.room - count < outbox.capacity / 2 else since
        if count:
            member.account.trail(outbox.end).note(lambda: self._cause(since))
            member.books["shipped"][self._product] += count
            member.leaving[self._product].add(count)
            self.demand.add(count)
            for _ in range(count):
                outbox.store(Item(self._product))
        return count

    def _cause(self, since: int) -> Cause:
        member, cause = self._member, Cause(self._outbox.far_end, since, {})
        if dry := member.env.tick - since:
            return cause.plus(shortage(member.federate, member.chain, member.name, self._product), dry)
        return cause
