"""A buffer's books, with no I/O. The SimPy halves and the adapter both keep theirs here."""

from federates.buffers.books.attributes import SHIPPING, SHIPPING_REPEATED, STORING, STORING_REPEATED, buffer_class
from federates.buffers.books.ledger import Books, closing_figures
from federates.buffers.books.level import Level
from federates.buffers.books.terms import CAPACITY_REMEDY, UNTYPED, BufferTerms, buffers_in, default_type, takes

__all__ = [
    "CAPACITY_REMEDY",
    "SHIPPING",
    "SHIPPING_REPEATED",
    "STORING",
    "STORING_REPEATED",
    "UNTYPED",
    "Books",
    "BufferTerms",
    "Level",
    "buffer_class",
    "buffers_in",
    "closing_figures",
    "default_type",
    "takes",
]
