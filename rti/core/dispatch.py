"""The core's door: commands from numbered connections in, callbacks to them out."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import partial
from itertools import groupby
from operator import itemgetter
from typing import Any

from fom import ClassEntry, listed, suggest
from rti.core.declarations import Names
from rti.core.diagnosis import Diagnosis
from rti.core.federation import Federation
from rti.core.management import Management
from rti.core.member import Member
from rti.core.permits import Permit
from rti.protocol import errors
from rti.protocol.wire import CALL, Item, Terms

Output = dict[Hashable, list[Item]]
"""Callbacks for each connection, in order."""
_OUTSIDER = (None, None)
LEAST_BATCH = 5
"""Fewer sends of one class in a row are quicker one by one."""
_SERVICE_AND_NAME = itemgetter(slice(2))


class Core:
    def __init__(self) -> None:
        self.federations: dict[str, Federation] = {}
        self._joined: dict[Hashable, tuple[Federation, Member]] = {}
        self._output: Output = {}
        self._management = Management(self.federations, self._tell)
        self._wall = 0.0

    def handle(
        self, connection: Hashable, commands: Sequence[Item], wall: float = 0.0, permit: Permit | None = None
    ) -> Output:
        """Carry out commands, which `wire.check_command` has passed if they came from outside."""
        self._wall = wall
        federation, member = self._joined.get(connection, _OUTSIDER)
        if federation:
            federation.timekeeper.wall = wall
        for command in commands if len(commands) < LEAST_BATCH else self._singly(connection, commands):
            try:
                if permit:
                    permit.check(command[command[0] == CALL :])
                # Nearly all commands are a member's one-way ones.
                if federation and not federation.failure and (service := federation.services.get(command[0])):
                    service(member, *command[1:])
                    continue
                if command[0] == CALL:
                    value = self._carry_out(connection, command[1:])
                    if federation:
                        federation.settle()
                    self._tell(connection, ("reply", value))
                else:
                    self._carry_out(connection, command)
            except errors.RtiError as error:
                if member and command[0] != CALL and member.refused_at is None:
                    member.refused_at = member.clock.now[0]
                self._tell(connection, ("refused" if command[0] == CALL else "fault", type(error).__name__, str(error)))
            federation, member = self._joined.get(connection, _OUTSIDER)
        if federation:
            federation.settle()
        return self._take_output()

    def keep_pace(self, wall: float) -> Output:
        """Call it many times a second."""
        self._wall = wall
        for federation in self.federations.values():
            federation.timekeeper.wall = wall
            federation.control.keep_pace(wall)
            federation.settle()
        return self._take_output()

    def drop(self, connection: Hashable, reason: str) -> Output:
        """The connection is gone for good."""
        self._management.forget(connection)
        if connection in self._joined:
            self._fail(connection, reason, b"")
        return self._take_output()

    def member_at(self, connection: Hashable) -> Member | None:
        return self._joined[connection][1] if connection in self._joined else None

    def set_unreachable(self, connection: Hashable, wall: float | None) -> None:
        """Note that a connection is down now, or with None that it is up."""
        if (member := self.member_at(connection)) and (wall is None or member.unreachable_since is None):
            member.unreachable_since = wall

    def create(self, name: str, fom: Iterable[ClassEntry], roster: Names, terms: Terms) -> Federation:
        if name in self.federations:
            raise errors.FederationExecutionAlreadyExists(
                f'Federation "{name}" exists already. Join it, or choose another name.'
            )
        self.federations[name] = Federation(name, fom, roster, terms)
        return self.federations[name]

    def _singly(self, connection: Hashable, commands: Sequence[Item]) -> Iterator[Item]:
        """The commands to carry out one by one. Batches of interactions are sent here, each in its turn."""
        done = seen = 0
        for head, group in groupby(commands, _SERVICE_AND_NAME):
            batch = list(group)
            seen += len(batch)
            if len(batch) >= LEAST_BATCH and head[0] == "send":
                yield from commands[done : seen - len(batch)]
                federation, member = self._joined.get(connection, _OUTSIDER)
                is_sent = federation and member and not federation.failure and federation.send_batch(member, batch)
                done = seen if is_sent else seen - len(batch)
        yield from commands[done:]

    def _carry_out(self, connection: Hashable, command: Item) -> Any:
        name = command[0]
        joined = self._joined.get(connection)
        if joined and (service := joined[0].services.get(name)):
            if joined[0].failure:
                raise errors.FederationFailed(str(joined[0].failure))
            return service(joined[1], *command[1:])
        if name == "create":
            self.create(*command[1:])
        elif name == "destroy":
            self._destroy(*command[1:])
        elif name == "control":
            return self._management.control(command[1], command[2], command[3], self._wall)
        elif name == "order":
            self._management.order(*command[1:])
        elif name == "post_board":
            self._management.post_board(connection, *command[1:])
        elif name == "join":
            return self._join(connection, *command[1:])
        elif not joined:
            raise errors.FederateNotExecutionMember("This federate has resigned, or never joined. Join first.")
        elif name == "status":
            return Diagnosis(joined[0], self._wall).federates()
        elif name == "why":
            self._tell(connection, ("why", Diagnosis(joined[0], self._wall).federate(joined[1].name)["explanation"]))
        elif name == "resign":
            joined[1].timesheet.ask(self._wall)
            joined[0].release(joined[1], *command[1:])
            self._part(connection)
        else:
            assert name == "fail", name
            self._fail(connection, *command[1:])
        return None

    def _destroy(self, name: str) -> None:
        if members := self._federation(name).members:
            raise errors.FederatesCurrentlyJoined(
                f'Federation "{name}" cannot be destroyed before {listed(members)} resign.'
            )
        del self.federations[name]

    def _join(
        self,
        connection: Hashable,
        federation_name: str,
        name: str,
        fom: Iterable[ClassEntry] | None,
        roster: Names,
        terms: Terms,
        process: tuple[str, int],
    ) -> bool:
        """Join, and create the federation if need be and a FOM is given. Returns whether it is closed."""
        if connection in self._joined:
            federation, member = self._joined[connection]
            raise errors.FederateAlreadyExecutionMember(
                f'This connection is "{member.name}" in federation "{federation.name}". Resign first.'
            )
        known = self.federations.get(federation_name)
        # One who comes again to a federation that everybody has left is starting the run anew.
        is_abandoned = known and known.is_temporary and not known.members and name in known.departed
        if fom is None or (known and not is_abandoned):
            federation = self._federation(federation_name)
        else:
            federation = Federation(federation_name, (), roster, terms)
            federation.is_temporary = True
            federation.earlier_failure = self._management.last_failure(federation_name)
        federation.timekeeper.wall = self._wall
        member = federation.admit(name, partial(self._tell, connection), fom or (), roster, terms)
        member.host, member.pid = process
        self.federations[federation_name] = federation
        self._joined[connection] = (federation, member)
        return federation.roster is not None

    def _fail(self, connection: Hashable, reason: str, report: bytes) -> None:
        federation, member = self._joined[connection]
        federation.lose(member, reason, report)
        self._part(connection)

    def _part(self, connection: Hashable) -> None:
        federation, _ = self._joined.pop(connection)
        federation.settle()
        if federation.is_temporary and federation.is_over:
            self._management.remember(self.federations.pop(federation.name))

    def _federation(self, name: str) -> Federation:
        if name not in self.federations:
            hint = suggest(name, self.federations) if self.federations else "Create it first, with a FOM."
            raise errors.FederationExecutionDoesNotExist(f'There is no federation "{name}". {hint}')
        return self.federations[name]

    def _tell(self, connection: Hashable, *items: Item) -> None:
        self._output.setdefault(connection, []).extend(items)

    def _take_output(self) -> Output:
        output, self._output = self._output, {}
        return output
