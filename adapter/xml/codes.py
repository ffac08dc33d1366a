"""The frames' own errors, and the return code of every error. Simulators rely on the codes, so none ever changes."""

from rti.protocol.errors import RtiError


class MalformedFrame(RtiError):
    """Not a frame, not well-formed, or not in the adapter's encoding."""


class FrameTooLarge(RtiError):
    """Too long, or nested too deep."""


class UnknownCommand(RtiError):
    """No such CtrlCommand."""


class InvalidFrameData(RtiError):
    """An element of CommandData is missing, unknown, repeated or unreadable."""


class TooManyConnections(RtiError):
    """The adapter has as many connections as it takes."""


CODES = {
    "RtiError": 1,
    "MalformedFrame": 10,
    "FrameTooLarge": 11,
    "UnknownCommand": 12,
    "InvalidFrameData": 13,
    "InvalidValue": 14,
    "ConnectionFailed": 20,
    "CouldNotOpenFDD": 21,
    "InconsistentFDD": 22,
    "FederationExecutionAlreadyExists": 23,
    "FederationExecutionDoesNotExist": 24,
    "FederatesCurrentlyJoined": 25,
    "FederateAlreadyExecutionMember": 26,
    "FederateNameAlreadyInUse": 27,
    "FederateNotExecutionMember": 28,
    "FederateNotListed": 29,
    "FederationFailed": 30,
    "FederationStopped": 31,
    "FederationNotPaused": 32,
    "SynchronizationPointLabelNotAnnounced": 33,
    "NotAuthorized": 34,
    "TooManyConnections": 35,
    "NameNotFound": 40,
    "AttributeNotDefined": 41,
    "InteractionParameterNotDefined": 42,
    "ObjectClassNotPublished": 43,
    "InteractionClassNotPublished": 44,
    "AttributeNotOwned": 45,
    "AttributeAlreadyOwned": 46,
    "ObjectInstanceNotKnown": 47,
    "ObjectInstanceNameInUse": 48,
    "DeclarationsAreFixed": 49,
    "TooManyMessages": 50,
    "InvalidLogicalTime": 60,
    "InvalidLookahead": 61,
    "LogicalTimeAlreadyPassed": 62,
    "InTimeAdvancingState": 63,
    "EndlessInstant": 64,
    "BufferFull": 70,
    "BufferEmpty": 71,
    "InvalidBufferEvent": 72,
}


def code_of(error: RtiError) -> int:
    return CODES.get(type(error).__name__, CODES["RtiError"])
