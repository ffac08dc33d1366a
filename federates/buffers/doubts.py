"""The settings of a buffer that a federate at one of its ends has no use for."""

from collections.abc import Collection, Iterator, Mapping

from federates.buffers.spec import BufferSpec
from federates.kit.doubts import no_effect
from federates.kit.spec import Problem


def unranked(buffers: Mapping[str, BufferSpec], ranked: Collection[str] = ()) -> Iterator[Problem]:
    """Of a federate's `buffers`. A scenario tells of it only if the federates at both ends say so."""
    cause = "it only ranks the buffers from which one station, source or store can choose"
    for name, spec in buffers.items():
        if name not in ranked:
            yield from no_effect(spec, ("buffers", name), "priority", f"{cause}, and this one has no rival", "")
