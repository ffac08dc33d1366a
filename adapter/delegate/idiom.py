"""What a door tells the delegate of how its simulators speak."""

from collections.abc import Callable
from typing import NamedTuple

ReadNumber = Callable[[str, str], float]
"""From an attribute's name and its text. Raises the door's own error for text that is no number."""


class Idiom(NamedTuple):
    """The door's words, so that a remedy is in the simulator's terms, and its reading of a volume.

    Values are passed on as text, and only the delegate can tell which of them is a buffer's volume.
    """

    request: str
    join: str
    publish: str
    object_name: str
    time: str
    lookahead: str
    own_number: ReadNumber
    """For what the simulator wrote."""
    heard_number: ReadNumber
    """For what another federate wrote."""
