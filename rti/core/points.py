"""Synchronisation points: barriers outside logical time."""

from collections.abc import Collection
from dataclasses import dataclass, field

from fom import listed
from rti.core.member import Member
from rti.protocol import errors


@dataclass
class _Point:
    for_all: bool
    achieved: dict[str, bool] = field(default_factory=dict)


class Points:
    def __init__(self, members: dict[str, Member], expected: Collection[str]) -> None:
        self._members = members
        self._expected = expected
        """Members of a closed federation that have yet to join. A point waits for them too."""
        self._open: dict[str, _Point] = {}
        self._skipping: set[str] = set()

    def register_point(self, member: Member, label: str, names: tuple[str, ...] | None) -> bool:
        everybody = dict.fromkeys([*self._members, *self._expected])
        if label in self._open:
            member.notify("point_refused", label, "a point with this label is open")
            return False
        if strangers := [name for name in names or () if name not in everybody]:
            member.notify("point_refused", label, f"not members: {listed(strangers)}")
            return False
        point = self._open[label] = _Point(
            not names, {name: False for name in names or everybody if name not in self._skipping}
        )
        member.notify("point_registered", label)
        self._tell(point, "point_announced", label)
        return True

    def achieve_point(self, member: Member, label: str) -> None:
        point = self._open.get(label)
        if point is None or member.name not in point.achieved:
            raise errors.SynchronizationPointLabelNotAnnounced(
                f'"{member.name}" has not been told of an open point "{label}". '
                "Register it, or wait until it is announced."
            )
        point.achieved[member.name] = True
        self._release_if_complete(label)

    def skip_points(self, member: Member) -> None:
        """No point is to wait for this member, whose model knows nothing of them."""
        self.leave(member)
        self._skipping.add(member.name)

    def admit(self, member: Member) -> None:
        for label, point in self._open.items():
            if point.for_all or member.name in point.achieved:
                point.achieved[member.name] = False
                member.notify("point_announced", label)

    def leave(self, member: Member) -> None:
        self._skipping.discard(member.name)
        for label, point in list(self._open.items()):
            point.achieved.pop(member.name, None)
            self._release_if_complete(label)

    def waiting_for(self, member: Member) -> tuple[str, list[str]]:
        """The first open point that the member has achieved, and who has yet to."""
        for label, point in self._open.items():
            if point.achieved.get(member.name):
                return label, [name for name, done in point.achieved.items() if not done]
        return "", []

    def _release_if_complete(self, label: str) -> None:
        if all(self._open[label].achieved.values()):
            self._tell(self._open.pop(label), "synchronized", label)

    def _tell(self, point: _Point, kind: str, label: str) -> None:
        for name in point.achieved:
            if name in self._members:
                self._members[name].notify(kind, label)
