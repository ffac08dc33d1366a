"""What the adapter was started with, and what follows from that alone."""

from dataclasses import dataclass
from pathlib import Path

from adapter.delegate.errors import CouldNotOpenFDD
from federates.buffers.books import BufferTerms, default_type
from fom import ObjectModel, read_modules
from rdd import fom_urls
from rdd.model import Buffer, Rdd
from rti.protocol.terms import TIME_UNIT
from rti.protocol.wire import Terms
from userfiles.errors import InputError


@dataclass
class Brief:
    rdd: Rdd | None = None
    fom_folder: Path | None = None
    terms: Terms = ()
    """A scenario's, if the adapter runs as part of one."""
    other_names: tuple[str, ...] = ()
    """Names from the RDD that the scenario has replaced. The simulator may still use them."""

    def joining_terms(self) -> Terms:
        """The RDD's, and the scenario's."""
        assert self.rdd
        unit: Terms = ((TIME_UNIT, self.rdd.time_unit),) if self.rdd.time_unit else ()
        return (*unit, *(_terms_of(buffer).as_term() for buffer in self.rdd.buffers), *self.terms)

    def fom_at(self, urls: list[str]) -> ObjectModel:
        folder, paths = self.fom_folder, []
        for url in urls:
            path = fom_urls.find_in(folder, url) if folder else None
            if path is None or path.suffix.lower() not in (".fed", ".xml"):
                raise CouldNotOpenFDD(
                    f'The adapter has no FOM file "{fom_urls.file_name(url)[:200]}". '
                    "Start it with --fom-dir, and put the .fed or .xml file in that folder."
                )
            paths.append(path)
        try:
            return read_modules(paths)
        except InputError as error:
            raise CouldNotOpenFDD(str(error)) from None


def _terms_of(buffer: Buffer) -> BufferTerms:
    initial = {kind or default_type(buffer.types): count for kind, count in buffer.initial.items()}
    return BufferTerms(buffer.name, buffer.storer, buffer.shipper, buffer.capacity, buffer.delay, buffer.types, initial)
