"""Notices when the order within an instant may have mattered to a model.

Plain SimPy orders simultaneous events by one count over the whole model, which separate federates do not have. So a
model that acts on what it knows of a link may, in plain SimPy, have known more.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from federates.links.post import Letter, Post
from rti.protocol.stamps import Stamp, show_stamp

LOOKED, GAVE_UP, CHOSE = "looked at", "gave up a request to", "took the first item of"
ASKED, RELEASED = "asked for", "released"
_WHAT_CAME = {
    CHOSE: "one that goes before it came",
    ASKED: "another federate did so too",
    RELEASED: "a request that would have preempted it came",
}


class _Act(NamedTuple):
    stamp: Stamp
    generation: float
    serial: int
    """Of the last message that the federate had sent by then."""


class Ties:
    def __init__(self, post: Post, has_arrivals_first: bool) -> None:
        self._post = post
        self._has_arrivals_first = has_arrivals_first
        self._acts: dict[tuple[str, str], _Act] = {}
        self._news: dict[tuple[str, str], tuple[Stamp, float]] = {}
        """The stamp and generation of the last news that such an act would go by."""
        self._found: dict[tuple[str, str], tuple[Stamp, Stamp, int]] = {}
        """The first instant, the last, and how many."""

    def note(self, link: str, act: str, generation: float | None = None) -> None:
        now, key = self._post.env.stamp, (link, act)
        generation = self._post.env.generation if generation is None else generation
        # Plain SimPy may not yet have had news that has come here.
        if (news := self._news.get(key)) and news[0][:-1] == now[:-1] and news[1] >= generation:
            self.find(link, act)
        if (last := self._acts.get(key)) and last.stamp[:-1] == now[:-1]:
            generation = max(generation, last.generation)
        self._acts[key] = _Act(now, generation, self._post.serial)

    def check(self, link: str, letter: Letter, acts: tuple[str, ...] = (LOOKED, GAVE_UP)) -> None:
        """News has come that would have changed what these acts found."""
        now, mark = self._post.env.stamp, letter.postmark
        for act in acts:
            noted = self._acts.get((link, act))
            if noted and noted.stamp[:-1] == now[:-1] and not self._follows_from(noted, letter):
                self.find(link, act)
            if mark and not mark.delay and letter.sender != self._post.federate and act in (LOOKED, GAVE_UP):
                self._news[link, act] = (now, mark.generation)

    def find(self, link: str, act: str) -> None:
        now = self._post.env.stamp
        first, last, count = self._found.get((link, act), (now, now, 1))
        self._found[link, act] = (first, now, count + (last[:-1] != now[:-1]))

    def warnings(self) -> list[str]:
        name = self._post.federate
        texts = []
        for (link, act), (first, _, count) in self._found.items():
            could_wait = act in (LOOKED, GAVE_UP) and not self._has_arrivals_first
            texts.append(
                f'A tie may have mattered: "{name}" {act} {link} at time {show_stamp(first)}, and '
                f"{_WHAT_CAME.get(act, 'news of it came')} within that instant"
                + f" (the first of {count:,} such instants)" * (count > 1)
                + '. Plain SimPy may order the two otherwise; "cotakt compare" tells.'
                + could_wait
                * (
                    f' To have arrivals come before its timeouts, give "{name}" the key "arrivals_first: true"; at '
                    "one place only, yield federate.settled()."
                )
            )
        return texts

    def _follows_from(self, act: _Act, letter: Letter) -> bool:
        """Whether the news may answer this federate, and would come after the act in plain SimPy too."""
        post, mark = self._post, letter.postmark
        if mark is None:
            return post.serial > act.serial and letter.stamp[-1] >= act.stamp[-1] + 2
        if letter.sender == post.federate:
            return mark.serial > act.serial
        has_spoken = bool(mark.delay) or (post.last_sent is not None and post.last_sent[:-1] == act.stamp[:-1])
        return has_spoken and mark.generation > act.generation


class Waiters(list[Any]):
    """An event's callbacks. SimPy removes one when a wait ends in another way: by a condition, or an interrupt."""

    def __init__(self, callbacks: list[Any], on_leaving: Callable[[], None]) -> None:
        super().__init__(callbacks)
        self._on_leaving = on_leaving

    def remove(self, callback: Any) -> None:
        super().remove(callback)
        self._on_leaving()
