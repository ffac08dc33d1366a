"""Notices when the order within an instant may have mattered to a model.

News reaches another federate only after the generation in which it was made. So a model that acts on what it knows of
a link may, in plain SimPy, have known more; or, where the order of two timeouts is in doubt, less.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from federates.kit.places import GENERATIONS_IN_A_PHASE, Place
from federates.links.post import Letter, Post
from rti.protocol.stamps import Stamp, show_stamp

LOOKED, GAVE_UP, CHOSE = "looked at", "gave up a request to", "took the first item of"
ASKED, RELEASED, OUSTED = "asked for", "released", "was preempted at"
_WHAT_CAME = {
    CHOSE: "one came that could go before it, or change the order of equals,",
    ASKED: "another federate did so too",
    OUSTED: "other events of its own came first",
    RELEASED: "a request that would have preempted it came",
}


class _Act(NamedTuple):
    stamp: Stamp
    place: Place
    serial: int
    """Of the last message that the federate had sent by then."""


class _Tie(NamedTuple):
    first: Stamp
    last: Stamp
    instants: int
    has_two_causes: bool


class Ties:
    def __init__(self, post: Post, has_arrivals_first: bool) -> None:
        self._post = post
        self._has_arrivals_first = has_arrivals_first
        self._acts: dict[tuple[str, str], _Act] = {}
        self._news: dict[tuple[str, str], tuple[Stamp, Place]] = {}
        """The last that such an act would go by."""
        self._found: dict[tuple[str, str], _Tie] = {}
        self.attend: dict[str, Callable[[], None]] = {}
        """For each link that has a line: hear all its news so far, and the rest of this instant's in its time."""

    def note(self, link: str, act: str, place: Place | None = None) -> None:
        env, key = self._post.env, (link, act)
        if not env.is_under_way:
            return
        if attend := self.attend.get(link):
            attend()
        now, place = env.stamp, place or env.present_place()
        if (news := self._news.get(key)) and news[0][:-1] == now[:-1] and place.may_precede(news[1]):
            self.find(link, act, not place.has_the_root_of(news[1]))
        if (last := self._acts.get(key)) and last.stamp[:-1] == now[:-1]:
            place = max(place, last.place)
        self._acts[key] = _Act(now, place, self._post.serial)

    def note_giving_up(self, link: str, is_served: bool) -> None:
        """A request that is served, but has yet to wake anybody, might not have been in another order."""
        if is_served and (attend := self.attend.get(link)):
            attend()
        env, news = self._post.env, self._news.get((link, GAVE_UP))
        if not is_served:
            self.note(link, GAVE_UP)
        elif news and news[0][:-1] == env.stamp[:-1] and not news[1].has_the_root_of(env.present_place()):
            self.find(link, GAVE_UP, True)

    def check(self, link: str, letter: Letter, acts: tuple[str, ...] = (LOOKED, GAVE_UP)) -> None:
        """News has come that would have changed what these acts found."""
        now, mark = self._post.env.stamp, letter.postmark
        for act in acts:
            if self.is_tied(link, act, letter):
                self.find(link, act, not (mark and mark.place.has_the_root_of(self._acts[link, act].place)))
            if mark and letter.sender != self._post.federate and act in (LOOKED, GAVE_UP):
                self._news[link, act] = (now, mark.place)

    def note_news(self, link: str, stamp: Stamp, place: Place) -> None:
        """Of news that came while the federate did nothing with the link."""
        self._news[link, LOOKED] = self._news[link, GAVE_UP] = (stamp, place)

    def find(self, link: str, act: str, has_two_causes: bool = False) -> None:
        now = self._post.env.stamp
        tie = self._found.get((link, act), _Tie(now, now, 1, has_two_causes))
        self._found[link, act] = tie._replace(last=now, instants=tie.instants + (tie.last[:-1] != now[:-1]))

    def warnings(self) -> list[str]:
        name = self._post.federate
        texts = []
        for (link, act), tie in self._found.items():
            text = (
                f'A tie may have mattered: "{name}" {act} {link} at time {show_stamp(tie.first)}, and '
                f"{_WHAT_CAME.get(act, 'news of it came')} within that instant"
                + f" (the first of {tie.instants:,} such instants)" * (tie.instants > 1)
                + '. Plain SimPy may order the two otherwise; "cotakt compare" tells.'
            )
            if act in (LOOKED, GAVE_UP) and tie.has_two_causes and not self._has_arrivals_first:
                text += f' To have arrivals come before its timeouts, give "{name}" the key "arrivals_first: true".'
            elif act in (LOOKED, GAVE_UP, CHOSE):
                text += " To have that news first, yield federate.settled() beforehand."
            texts.append(text)
        return texts

    def is_tied(self, link: str, kind: str, letter: Letter) -> bool:
        """Whether this news ties with the federate's last such act."""
        post, mark, act = self._post, letter.postmark, self._acts.get((link, kind))
        if act is None or act.stamp[:-1] != post.env.stamp[:-1]:
            return False
        if mark is None:
            # Unless it may answer something that was sent after the act.
            return not (post.serial > act.serial and letter.stamp[-1] >= act.stamp[-1] + 2)
        if letter.sender == post.federate and not mark.delay:
            return mark.serial <= act.serial
        if mark.place.may_precede(act.place):
            return True
        # News with a cause of its own comes later in SimPy too. But a model that polls will hardly have meant that.
        is_same_phase = (
            mark.place.generation // GENERATIONS_IN_A_PHASE == act.place.generation // GENERATIONS_IN_A_PHASE
        )
        return kind in (LOOKED, GAVE_UP) and is_same_phase and not mark.place.has_the_root_of(act.place)


class Waiters(list[Any]):
    """An event's callbacks. SimPy removes one when a wait ends in another way: by a condition, or an interrupt."""

    def __init__(self, on_leaving: Callable[[], None]) -> None:
        super().__init__()
        self._on_leaving = on_leaving

    def remove(self, callback: Any) -> None:
        super().remove(callback)
        self._on_leaving()
