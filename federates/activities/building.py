"""From the description of a network to its tree of Nodes."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any

from federates.activities.assembling import Assembler
from federates.activities.network import CHOICE, REPEAT, Node
from federates.activities.spec import BranchSpec, Condition, Mix, NodeSpec
from federates.kit.distributions import Distribution
from federates.kit.spec import Doubt, Problem
from userfiles.errors import suggest
from userfiles.yaml_files import Where


class Builder:
    def __init__(
        self,
        assembler: Assembler,
        boms: Mapping[str, Mapping[str, float]],
        on_node: Callable[[Node, NodeSpec], None] = lambda *_: None,
    ) -> None:
        """`on_node` lets a model add what its own kind of description has."""
        self._assembler = assembler
        self._boms = boms
        self._on_node = on_node

    def node(self, name: str, written: NodeSpec, where: Where) -> Node:
        spec, inside = written.as_run()
        children = [self.node(inner, each, (*where, *inside, inner)) for inner, each in spec.parts.items()]
        node = self._assembler.node(name, spec, where, children)
        node.kind = CHOICE if spec.choose else node.kind
        if spec.steps:
            in_series(children)
        node.per, node.sets, node.adds = spec.per, spec.sets, spec.adds
        node.signals, node.stores = spec.signals, spec.queue_in
        self._add_assemblies(node, spec)
        self._check_stores(node)
        self._on_node(node, spec)
        if spec.repeat:
            # Its links are to the whole repetition, and all else belongs to each pass.
            node = Node(name, where, REPEAT, [node], node.after, repeat=spec.repeat, not_before=node.not_before)
            node.children[0].after = []
        if isinstance(spec, BranchSpec):
            node.probability, node.when, node.quality = spec.probability, spec.when, spec.quality
        return node

    def _add_assemblies(self, node: Node, spec: NodeSpec) -> None:
        for product, count in spec.assembles.items():
            if product in self._boms:
                parts = {part: count * each for part, each in self._boms[product].items()}
                self._assembler.add_material(node, parts, {product: count}, {})
            else:
                problem = f'there is no bill of materials "{product}". {suggest(product, self._boms)}'
                self._assembler.note((*node.where, "assembles"), problem)

    def _check_stores(self, node: Node) -> None:
        for store in node.stores:
            served = [each for resource in self._assembler.resources.values() for each in resource.serves]
            if store not in served:
                problem = f'no resource "serves" the process store "{store}". {suggest(store, served)}'
                self._assembler.note((*node.where, "queue_in"), problem)


def in_series(nodes: list[Node]) -> None:
    for before, node in pairwise(nodes):
        node.follows.append((before, True))


def check_data(assembler: Assembler, nodes: Iterable[Node], known: list[str]) -> None:
    """A condition on a key that no entity can have would never hold, and nothing would say so."""
    for node in nodes:
        conditions = filter(None, (node.when, node.repeat.condition if node.repeat else None))
        for key in filter(None, (node.per, *(test[0] for condition in conditions for test in condition.tests))):
            if key not in known:
                assembler.note(
                    node.where, f'no entity has "{key}" in its data, and no task sets it. {suggest(key, known)}'
                )


def doubt_values(nodes: list[Node], given: list[tuple[str, Any]]) -> Iterator[Problem]:
    """So too a test for a value that a mix never draws. `given` is each key of the orders' data, with its source."""
    sources: dict[str, list[Any]] = {}
    for key, source in (*given, *(pair for node in nodes for pair in node.sets.items())):
        sources.setdefault(key, []).append(source)
    changed = {key for node in nodes for key in node.adds}
    for node in nodes:
        for key, test, wanted in node.when.tests if node.when else ():
            kinds = set(map(type, sources.get(key, ())))
            if test.startswith("is") and Mix in kinds and Distribution not in kinds and key not in changed:
                possible = [
                    str(value) for each in sources[key] for value in (each.values() if type(each) is Mix else [each])
                ]
                for value in (each for each in wanted if not Condition([(key, "is", possible)]).holds({key: each})):
                    yield (*node.where, "when"), Doubt(f'"{key}" is never "{value}". {suggest(str(value), possible)}')
