"""What travels in a message: plain data, and users' values as they are."""

from rti.protocol.cargo.packing import Cargo
from rti.protocol.cargo.plain_data import pack, unpack
from rti.protocol.cargo.repacking import pack_arrived, pack_leaving

__all__ = ["Cargo", "pack", "pack_arrived", "pack_leaving", "unpack"]
