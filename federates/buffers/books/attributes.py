"""The storage model as a FOM carries it: the attributes through which the halves tell of their events."""

from fom.model import OBJECT, FomClass, FomError, ObjectModel
from userfiles.errors import listed

STORING = ("Former_Storage_Storing_type", "Former_Storage_Storing_volume")
SHIPPING = ("Latter_Storage_Shipping_type", "Latter_Storage_Shipping_volume")
# With these a half may report that it has repeated the other's event. They move nothing.
SHIPPING_REPEATED = ("Former_Storage_Shipping_type", "Former_Storage_Shipping_volume")
STORING_REPEATED = ("Latter_Storage_Storing_type", "Latter_Storage_Storing_volume")


def buffer_class(fom: ObjectModel) -> FomClass:
    """The class that stands for buffers: the topmost one with the storage model's attributes."""
    needed = {name.casefold() for name in (*STORING, *SHIPPING)}
    able = [cls for cls in fom if needed <= {name.casefold() for name, ordered in cls.fields.items() if ordered}]
    topmost = [cls for cls in able if cls.kind == OBJECT and not any(base in able for base in cls.lineage[1:])]
    if len(topmost) > 1:
        raise FomError(f"{listed(cls.name for cls in topmost)} could all stand for buffers. Keep one of them.")
    if not topmost:
        raise FomError(
            f"The FOM has no class for buffers. Add one with {listed((*STORING, *SHIPPING))}, in time-stamp order."
        )
    return topmost[0]
