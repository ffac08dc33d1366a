"""The files with which a partner's simulator can take a federate's place."""

import math
from collections.abc import Iterator
from dataclasses import replace

from cotakt.scenario import Scenario
from cotakt.scenario.external import ExternalModel, rdd_for
from federates.binding.plan import Plan
from federates.buffers.spec import CONTAINER, STORE
from federates.kit.spec import duration
from fom.writing import fom_to_xml
from rdd.writing import rdd_to_xml
from rti.network.addresses import Address
from userfiles.errors import InputError, suggest
from userfiles.file_names import file_name, file_names


def partner_files(scenario: Scenario, federate: str, rti: Address) -> dict[str, str]:
    """The text of the RDD and of the FOM, by file name."""
    plan, model = scenario.plan, scenario.models.get(federate)
    if model is None:
        raise InputError(f'"{scenario.name}" has no federate "{federate}". {suggest(federate, plan.members)}')
    if beyond := list(_beyond_a_partner(federate, plan)):
        raise InputError(
            f'A partner\'s simulator cannot take the place of "{federate}", which has {", ".join(beyond)}. '
            "The adapter serves only plain stores, on a clock of millionths. Use those, or let the "
            'partner run its own Python function with "cotakt federate".'
        )
    if plan.end == math.inf:
        raise InputError(
            f'"{scenario.name}" runs until it is idle, and a partner\'s simulator cannot say that it is. '
            'Give "until" a time; a function\'s stop_when() may end the run sooner.'
        )
    described = model.rdd(federate, plan) if isinstance(model, ExternalModel) else rdd_for(federate, plan)
    fom_file = file_name(scenario.name, ".fom.xml")
    described = replace(described, host=rti.host, port=rti.port, fom_files=[fom_file])
    rdd_file = file_names(plan.members, ".rdd.xml")[federate]
    return {rdd_file: rdd_to_xml(described), fom_file: fom_to_xml(plan.fom, scenario.name)}


def _beyond_a_partner(federate: str, plan: Plan) -> Iterator[str]:
    """Its links to others that only a function on the exact clock can serve."""
    for name, spec in plan.buffers.items():
        if spec.storer != spec.shipper and federate in (spec.storer, spec.shipper):
            if spec.kind != STORE:
                yield f'the {"container" if spec.kind == CONTAINER else "priority store"} "{name}"'
            try:
                duration(spec.delay, plan.unit)
            except ValueError:
                yield f'a delay of {spec.delay:g} in buffer "{name}"'
    for name, resource in plan.resources.items():
        if federate in resource.users and len(resource.users) > 1:
            yield f'the shared resource "{name}"'
    for name, value in plan.values.items():
        if federate in (value.owner, *value.readers):
            yield f'the shared value "{name}"'
