"""How much room a branch has for one more order."""

from federates.activities.network import Node
from federates.activities.resources import ONE, Resource
from federates.kit.sums import add_up


def demands(branch: Node, actors: list[Resource]) -> dict[tuple[Resource, ...], int]:
    """The most that a branch occupies at once of each set of resources that can stand in for each other."""
    most: dict[tuple[Resource, ...], int] = {}
    for node in branch.walk():
        claims = [([actor.pool() for actor in actors if set(actor.serves) & set(node.stores)], ONE)]
        for need in node.needs:
            # Of alternative pairs, the first ones stand in for each other, and so do the second ones.
            claims += [([pool for pool, _ in same], same[0][1]) for same in zip(*need, strict=False)]
        for pools, amount in claims:
            pool = tuple(dict.fromkeys(each for pool in pools for each in pool if not each.is_consumable))
            if pool:
                most[pool] = max(amount, most.get(pool, 0))
    return most


def spare(branch: Node, actors: list[Resource], tick: int) -> float:
    """What one more order would leave of the branch's scarcest resource. Below zero, the order would queue."""
    shares = []
    for pool, amount in demands(branch, actors).items():
        on_shift = add_up(each.count or 0 for each in pool if each.calendar.opens(tick) == tick)
        taken = max(add_up(each.occupied for each in pool), add_up(each.promised for each in pool))
        shares.append((on_shift - taken - amount) / max(add_up(each.count or 0 for each in pool), 1))
    return min(shares, default=0)
