"""The files with which a partner's simulator can take a federate's place."""

from dataclasses import replace

from cotakt.scenario import Scenario
from cotakt.scenario.external import ExternalModel, rdd_for
from fom.writing import fom_to_xml
from rdd.writing import rdd_to_xml
from rti.network.addresses import Address
from userfiles.errors import InputError, suggest
from userfiles.names import file_stem


def partner_files(scenario: Scenario, federate: str, rti: Address) -> dict[str, str]:
    """The text of the RDD and of the FOM, by file name."""
    plan, model = scenario.plan, scenario.models.get(federate)
    if model is None:
        raise InputError(f'"{scenario.name}" has no federate "{federate}". {suggest(federate, plan.members)}')
    described = model.rdd(federate, plan) if isinstance(model, ExternalModel) else rdd_for(federate, plan)
    fom_file = f"{file_stem(scenario.name)}.fom.xml"
    described = replace(described, host=rti.host, port=rti.port, fom_files=[fom_file])
    return {f"{file_stem(federate)}.rdd.xml": rdd_to_xml(described), fom_file: fom_to_xml(plan.fom, scenario.name)}
