"""An Rdd as a well-formed file."""

from xml.sax.saxutils import escape

from rdd.model import Rdd
from rdd.tags import ROOT

Values = list[tuple[str, object]]


def rdd_to_xml(rdd: Rdd) -> str:
    parameters: Values = [
        ("RtiHost", rdd.host),
        ("RtiPort", rdd.port),
        *(("FomUrl", name) for name in rdd.fom_files),
        ("ManagerSim", "Exist" if rdd.has_manager else "Nonexist"),
        ("FederationName", rdd.federation),
        ("FederateName", rdd.federate),
        ("LogicalTime", rdd.logical_time),
        ("Lookahead", rdd.lookahead),
        ("SynchLabel", rdd.synch_label),
        ("SynchronizationMechanism", rdd.mechanism),
        ("TimeUnit", rdd.time_unit),
        *(("MemberName", name) for name in rdd.members),
    ]
    sections: list[tuple[str, Values]] = [("RTIParameter", parameters)]
    for verb, declarations in (("Publish", rdd.publish), ("Subscribe", rdd.subscribe)):
        for class_name, attributes, objects, is_interaction in declarations:
            prefix = "Int" if is_interaction else "Obj"
            inner = [*(("ObjName", name) for name in objects), *(("AttribName", name) for name in attributes)]
            sections.append((prefix + verb, [(f"{prefix}ClassName", class_name), *inner]))
    for buffer in rdd.buffers:
        values: Values = [
            ("ObjName", buffer.name),
            ("FormerFederate", buffer.storer),
            ("LatterFederate", buffer.shipper),
        ]
        values += [
            ("Capacity", buffer.capacity),
            ("Delay", buffer.delay),
            *(("ItemType", kind) for kind in buffer.types),
        ]
        for kind, count in buffer.initial.items():
            values += [("InitialType", kind), ("InitialVolume", count)]
        sections.append(("Buffer", values))
    sections.append(
        ("Properties", [("SimulationName", rdd.simulation_name), ("DebugMode", "Yes" if rdd.debug else "No")])
    )

    lines = ['<?xml version="1.0" encoding="UTF-8"?>', f"<{ROOT}>"]
    for section, values in sections:
        written = [f"    <{tag}>{_text(value)}</{tag}>" for tag, value in values if value is not None]
        lines += [f"  <{section}>", *written, f"  </{section}>"]
    return "\n".join([*lines, f"</{ROOT}>", ""])


def _text(value: object) -> str:
    return f"{value:.6f}".rstrip("0").rstrip(".") if isinstance(value, float) else escape(str(value))
