"""What a chain says of a product that it cannot deliver in time."""

from federates.binding.federate import SimPyFederate, account_of
from federates.kit.causes import MATERIAL, Reason
from federates.supply_chain.structure import Chain


def shortage(federate: SimPyFederate, chain: Chain, provider: str, product: str) -> Reason:
    """It also names all that make or carry the product and its parts. One that has no time left is the cause."""
    waiting, seen = [(provider, product)], set()
    members: dict[str, None] = {}
    while waiting:
        name, product_there = key = waiting.pop()
        if key not in seen:
            seen.add(key)
            maker = name if chain.providers[name].provides[product_there].time else None
            members |= dict.fromkeys(filter(None, (maker, chain.carriers[name])))
            waiting += [(chain.points[name, part].provider, part) for part in chain.parts(name, product_there)]
    account_of(federate).makers.setdefault(product, {}).update({name: chain.hosts[name] for name in members})
    return MATERIAL, product
