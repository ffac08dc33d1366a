"""The commands that a frame may carry."""

FEDERATION, DATA, TIME = "federation", "data", "time"
"""The paper's three groups of services."""

_NAMES = ("ObjClassName", "AttribName", "ObjName")
COMMANDS: dict[str, tuple[str, tuple[str, ...]]] = {
    "FedCreate": (FEDERATION, ("FederationName", "FomUrl")),
    "FedJoin": (FEDERATION, ("FederationName", "FederateName", "LogicalTime", "Lookahead", "FramesReceived")),
    "FedKill": (FEDERATION, ()),
    "FedDestroy": (FEDERATION, ("FederationName",)),
    "FedReport": (FEDERATION, ("FigureName", "FigureValue")),
    "SynchRegister": (FEDERATION, ("SynchLabel",)),
    "SynchAchieve": (FEDERATION, ("SynchLabel",)),
    **dict.fromkeys(("FedStatus", "FedStart", "FedResume", "FedStop"), (FEDERATION, ("FederationName",))),
    "FedPause": (FEDERATION, ("FederationName", "LogicalTime")),
    "ObjPublish": (DATA, _NAMES),
    "ObjSubscribe": (DATA, _NAMES),
    "TsoCallback": (DATA, (*_NAMES, "AttribValue", "LogicalTime")),
    "IntPublish": (DATA, ("IntClassName",)),
    "IntSubscribe": (DATA, ("IntClassName",)),
    "IntCallback": (DATA, ("IntClassName", "ParamName", "ParamValue", "LogicalTime")),
    "BufferStatus": (DATA, ()),
    **dict.fromkeys(("TarGrant", "NerGrant", "TaraGrant", "NeraGrant"), (TIME, ("LogicalTime",))),
}
"""Each command's group, and the elements that its data may have."""
_BY_LOWER_NAME = {name.lower(): name for name in COMMANDS}


def command_named(written: str) -> str | None:
    return _BY_LOWER_NAME.get(written.lower())


def is_driving(command: str | None) -> bool:
    """Whether a command sends or advances, as a simulator does and an HLA controller does not."""
    return command is not None and (COMMANDS[command][0] == TIME or command.endswith("Callback"))
