"""Whether each of a scenario's links can join the federates that it names."""

from collections.abc import Collection, Iterator

from federates.binding.plan import Plan
from federates.buffers.spec import CONTAINER, PRIORITY, STORE, BufferSpec
from federates.kit import spec as values
from federates.kit.spec import Problem
from userfiles.errors import suggest


def buffer_problems(spec: BufferSpec, plan: Plan) -> Iterator[Problem]:
    """Places are from the buffer."""
    if spec.kind == PRIORITY and spec.listed:
        try:
            sorted(spec.listed)
        except TypeError:
            problem = "a priority store must compare its items, and these cannot be."
            yield ("initial",), f"{problem} List only numbers, or only text, or put them there in the model."
    if plan.exact >= {spec.storer, spec.shipper}:
        return
    if spec.kind != STORE:
        what = "a container" if spec.kind == CONTAINER else "a priority store"
        yield from _end_problems(what, ("from",), [spec.storer], plan, is_buffer=True)
        yield from _end_problems(what, ("to",), [spec.shipper], plan, is_buffer=True)
    try:
        values.duration(spec.exact_delay, plan.unit)
    except ValueError as error:
        yield ("delay",), str(error)


def shared_problems(plan: Plan) -> Iterator[Problem]:
    """Of resources and values. Places are from the top."""
    for name, resource in plan.resources.items():
        yield from _end_problems("a shared resource", ("resources", name, "users"), resource.users, plan)
    for name, value in plan.values.items():
        yield from _end_problems("a shared value", ("values", name, "from"), [value.owner], plan)
        yield from _end_problems("a shared value", ("values", name, "to"), value.readers, plan)


def _end_problems(
    what: str, where: tuple[str, ...], names: Collection[str], plan: Plan, *, is_buffer: bool = False
) -> Iterator[Problem]:
    for name in names:
        if name not in plan.numbers:
            if not is_buffer:
                yield where, f'"{name}" is not a federate. {suggest(name, plan.members)}'
        elif name not in plan.exact:
            other = 'Remove "kind", to pass single items.' if is_buffer else "Take it out, and join it by a buffer."
            remedy = 'Remove "clock: ticks".' if plan.clock and not plan.exact else other
            yield where, f'{what} joins your own functions on the exact clock, and "{name}" is not one. {remedy}'
