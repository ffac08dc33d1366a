"""What the RTI refuses. Names follow IEEE 1516-2010 where it has one."""


class RtiError(Exception):
    """The base of every error here."""


# Connections


class ConnectionFailed(RtiError):
    """The RTI cannot be reached, or has stopped answering."""


class InvalidKey(RtiError):
    """A key file, or the list of allowed keys, cannot be read."""


class NotAuthorized(RtiError):
    """The key is not allowed, or not for this."""


class InvalidJournal(RtiError):
    """A journal cannot be read."""


class ReplayDiverged(RtiError):
    """Fed its journal, a federate did something other than before."""


class ProtocolError(RtiError):
    """A peer sent something that the wire format does not allow."""


# Federations


class FederationExecutionAlreadyExists(RtiError):
    """A federation of that name exists."""


class FederationExecutionDoesNotExist(RtiError):
    """No federation has that name."""


class FederatesCurrentlyJoined(RtiError):
    """A federation cannot be destroyed while it has members."""


class FederateAlreadyExecutionMember(RtiError):
    """This connection has joined already."""


class FederateNameAlreadyInUse(RtiError):
    """Another federate has that name."""


class FederateNotExecutionMember(RtiError):
    """The federate has not joined, or has resigned."""


class FederateNotListed(RtiError):
    """A closed federation does not name this federate among its members."""


class FederateOwnsAttributes(RtiError):
    """The federate still has objects."""


class FederationFailed(RtiError):
    """A member of a closed federation failed or was lost, so the run cannot go on."""


class FederationStopped(RtiError):
    """The manager has stopped the run."""


class FederationNotPaused(RtiError):
    """Only a run that is paused or held can take a step."""


class InconsistentFDD(RtiError):
    """The federate's FOM, members or settings contradict the federation's."""


class SynchronizationPointLabelNotAnnounced(RtiError):
    """The federate was not told of an open point with that label."""


# Declarations and objects


class NameNotFound(RtiError):
    """The FOM has no such class, or several."""


class AttributeNotDefined(RtiError):
    """The class has no such attribute."""


class InteractionParameterNotDefined(RtiError):
    """The class has no such parameter."""


class InteractionClassNotPublished(RtiError):
    """An interaction was sent before it was published."""


class ObjectClassNotPublished(RtiError):
    """An object was registered before its class was published."""


class AttributeNotOwned(RtiError):
    """The federate does not own that attribute of the object."""


class AttributeAlreadyOwned(RtiError):
    """Another federate owns that attribute of the object."""


class DeletePrivilegeNotHeld(RtiError):
    """Only the federate that registered an object may delete it."""


class ObjectInstanceNotKnown(RtiError):
    """The federate knows no object of that name."""


class ObjectInstanceNameNotReserved(RtiError):
    """An object's name must be reserved first."""


class ObjectInstanceNameInUse(RtiError):
    """Another object has that name."""


class DeclarationsAreFixed(RtiError):
    """In a closed federation, declarations end with the first advance request."""


class InvalidValue(RtiError):
    """A value or name cannot be sent."""


class TooManyMessages(RtiError):
    """More messages wait for one receiver than the RTI keeps."""


# Time


class InvalidLogicalTime(RtiError):
    """Not a time, or earlier than the sender may still send."""


class InvalidLookahead(RtiError):
    """A lookahead is a finite number, zero or more."""


class LogicalTimeAlreadyPassed(RtiError):
    """The federate asked for a time before its own."""


class EndlessInstant(RtiError):
    """A loop with no delay has gone round so often that time will never move on."""


class InTimeAdvancingState(RtiError):
    """An advance request is still open."""


class NoRequestPending(RtiError):
    """The federate waited for a grant that it had not asked for."""


class RequestForTimeRegulationPending(RtiError):
    """The federate is waiting to become regulating."""


class RequestForTimeConstrainedPending(RtiError):
    """The federate is waiting to become constrained."""


class TimeRegulationAlreadyEnabled(RtiError):
    """The federate is regulating already."""


class TimeRegulationIsNotEnabled(RtiError):
    """The federate is not regulating."""


class TimeConstrainedAlreadyEnabled(RtiError):
    """The federate is constrained already."""


class TimeConstrainedIsNotEnabled(RtiError):
    """The federate is not constrained."""


_BY_NAME = {error.__name__: error for error in RtiError.__subclasses__()}


def named(name: str, message: str) -> RtiError:
    """The error that a refusal from the RTI stands for."""
    return _BY_NAME.get(name, RtiError)(message)
