"""What the holder of a key may do."""

from typing import NamedTuple

from fom import listed
from rti.protocol.errors import NotAuthorized
from rti.protocol.wire import Item


class Permit(NamedTuple):
    holder: str
    federates: tuple[str, ...] = ()
    """The names under which it may join."""
    may_manage: bool = False

    def check(self, command: Item) -> None:
        name = command[0]
        if name in ("join", "post_board") and command[2] not in self.federates:
            allowed = f"only as {listed(self.federates)}" if self.federates else "as no federate"
            raise NotAuthorized(
                f'The key of "{self.holder}" may act {allowed}, not as "{command[2]}". Use that federate\'s key.'
            )
        is_managing = name == "order" or (name == "control" and command[2] != "status")
        if is_managing and not self.may_manage:
            raise NotAuthorized(f'The key of "{self.holder}" may not manage a run. Use the manager\'s key.')
