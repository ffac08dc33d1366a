"""A federate that is played by a simulator outside Cotakt, through an adapter."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from cotakt import installation
from cotakt.scenario.spec import Text
from federates.binding.plan import Plan
from federates.buffers.books import SHIPPING, SHIPPING_REPEATED, STORING, STORING_REPEATED, buffer_class
from federates.kit.spec import Flag, Number, Problem, Spec, SpecError, describe, known_keys
from fom import FomError
from rdd.model import Buffer, Declaration, Rdd
from rti.network.addresses import Address
from rti.protocol.errors import ConnectionFailed
from userfiles.errors import InputError
from userfiles.yaml_files import Where


def _address(value: Any) -> Address:
    try:
        return Address.parse(f"127.0.0.1:{value}" if type(value) is int else value)
    except ConnectionFailed:
        raise SpecError(f'"{value}" is not an address. Write a host and a port, as in 127.0.0.1:8990.') from None


def _encoding(value: Any) -> str:
    installation.require(["adapter"])
    from adapter.xml.dialect import Dialect

    return Dialect.encoding_named(str(value))


def _terminator(value: Any) -> str:
    installation.require(["adapter"])
    from adapter.xml.dialect import TERMINATORS

    return next(iter(known_keys({value: 1}, list(TERMINATORS))))


def _command(value: Any) -> list[str]:
    if not isinstance(value, list) or not value:
        raise SpecError("give the program and its arguments as a list, as in [java, Line.java]. No shell is used.")
    return list(map(_word, value))


def _word(word: Any) -> str:
    # Without quotes, YAML takes {host} for a mapping.
    if word in ({"host": None}, {"port": None}):
        return f"{{{next(iter(word))}}}"
    if isinstance(word, dict | list) or word is None:
        raise SpecError(f"{describe(word)} stands among the program's arguments. Put that argument in quotes.")
    return str(word).lower() if isinstance(word, bool) else str(word)


class ExternalSpec(Spec):
    rdd: Text | None = None
    command: Annotated[list[str], BeforeValidator(_command)] = []
    folder: Text = "."
    listen: Annotated[Address, BeforeValidator(_address)] | None = None
    connect: Annotated[Address, BeforeValidator(_address)] | None = None
    encoding: Annotated[str, BeforeValidator(_encoding)] = "utf-8"
    terminator: Annotated[str, BeforeValidator(_terminator)] = "newline"
    decimal_comma: Flag = False
    grace: Number = 3
    insecure: Flag = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.listen and not (self.listen.is_loopback or self.insecure):
            raise SpecError(
                'the XML port is plain text and open to all who can reach it. Use 127.0.0.1, or add "insecure: true".',
                "listen",
            )
        return self


@dataclass(frozen=True)
class ExternalModel:
    spec: ExternalSpec
    locate: Callable[[str], Path]
    """Turns a path of the scenario into one on this machine."""

    def names(self) -> list[Where]:
        return []

    def check(self, federate: str, plan: Plan) -> Iterator[Problem]:
        try:
            own = self.own_rdd(plan)
        except InputError as error:
            yield ("rdd",), str(error)
            return
        if own and own.time_unit not in (None, plan.unit):
            yield ("rdd",), f"the RDD counts in {own.time_unit}s, and the scenario in {plan.unit}s. Use one unit."
        if not self.locate(self.spec.folder).is_dir():
            yield (
                ("folder",),
                f'there is no folder "{self.locate(self.spec.folder)}". Name the one to run the command in.',
            )

    def full_paths(self) -> dict[str, str]:
        written = {"folder": self.spec.folder, "rdd": self.spec.rdd}
        return {key: str(self.locate(path)) for key, path in written.items() if path}

    def own_rdd(self, plan: Plan) -> Rdd | None:
        # Imported here, as most federates have no use for an XML parser.
        from rdd.reading import read_rdd

        return read_rdd(self.locate(self.spec.rdd), fom=plan.fom) if self.spec.rdd else None

    def rdd(self, federate: str, plan: Plan) -> Rdd:
        """The federate's RDD, with what the scenario knows better put in."""
        derived, own = rdd_for(federate, plan), self.own_rdd(plan)
        if own is None:
            return derived
        lookahead = min([own.lookahead, *(buffer.delay for buffer in derived.buffers)])
        own.federation, own.federate, own.members, own.buffers = (
            plan.federation,
            federate,
            derived.members,
            derived.buffers,
        )
        return replace(own, lookahead=lookahead)


def rdd_for(federate: str, plan: Plan) -> Rdd:
    """The RDD with which a simulator can take a federate's place at its buffers."""
    buffers = [Buffer(**each._asdict()) for each in plan.buffer_terms() if federate in (each.storer, each.shipper)]
    rdd = Rdd(plan.federation, federate, plan.fom, members=list(plan.members), time_unit=plan.unit, buffers=buffers)
    rdd.lookahead = min((buffer.delay for buffer in buffers), default=0.0)
    former, latter = (*STORING, *SHIPPING_REPEATED), (*SHIPPING, *STORING_REPEATED)
    for is_former, own, other in ((True, former, SHIPPING), (False, latter, STORING)):
        if names := tuple(buffer.name for buffer in buffers if (buffer.storer == federate) == is_former):
            rdd.publish.append(_declaration(plan, own, names))
            rdd.subscribe.append(_declaration(plan, other, names))
    letters = [Declaration(plan.fom.find(name).name, (), (), True) for name in plan.players.get(federate, ())]
    rdd.publish += letters
    rdd.subscribe += letters
    return rdd


def _declaration(plan: Plan, attributes: tuple[str, ...], objects: tuple[str, ...]) -> Declaration:
    cls, present = buffer_class(plan.fom), []
    for attribute in attributes:
        try:
            present.append(cls.field(attribute))
        except FomError:
            continue
    return Declaration(cls.name, tuple(present), objects)
