import pytest

from cotakt import Federate, LocalRti
from tests.helpers import SHOP


class World:
    """One RTI and its federates, all driven from the test's thread."""

    def __init__(self, rti):
        self.rti = rti
        self.federates = []

    def join(self, name, lookahead=None, constrained=False, *, orders=True, federation="shop", members=None):
        """With a lookahead it regulates. With `orders` it publishes and subscribes to Order."""
        federate = Federate(
            self.rti,
            federation,
            name,
            SHOP,
            members=members,
            lookahead=lookahead or 0,
            regulating=lookahead is not None,
            constrained=constrained,
        )
        self.federates.append(federate)
        if orders:
            federate.publish("Order")
            federate.subscribe("Order")
        return federate

    def heard(self, federate):
        """All that has come for a federate, once the RTI has seen what everybody has sent."""
        for each in [*self.federates, federate]:
            if each._session.is_joined:
                each.status()
        return federate.poll()

    def outcome(self, federate):
        """The times of the messages that came, and the time granted."""
        heard = self.heard(federate)
        return [message.time for message in heard.messages], heard.granted

    def notices(self, federate):
        return [(notice.kind, notice.subject, *notice.details) for notice in self.heard(federate).notices]

    def crash(self, federate):
        self.federates.remove(federate)
        federate._session.close()


@pytest.fixture(params=["local", "zeromq"])
def world(request):
    rti = LocalRti() if request.param == "local" else str(request.getfixturevalue("server").address)
    made = World(rti)
    yield made
    for federate in made.federates:
        federate._session.close()
