"""Watches one federate from the model's side, in the same way in both runs.

It adds no event, and looks at a link only where the model does, so the run is the one that it would have been.
"""

import contextlib
import weakref
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sized
from typing import Any, NamedTuple

import simpy
from simpy.events import NORMAL, Condition, ConditionValue, EventPriority, Initialize

from cotakt.comparing.describing import describe, glance, is_ours
from cotakt.comparing.trace import ORDERED, UNORDERED, Trace

_LOOKS = {"outbox": ("level", "items"), "inbox": ("level", "items"), "resource": ("count", "queue")}


class _Actor(NamedTuple):
    number: int
    by: str
    """For the end of a phrase."""


class Observer:
    """Of one run."""

    def __init__(self, trace: Trace, exact: frozenset[str]) -> None:
        self.trace = trace
        self.federate = ""
        """The one whose code runs."""
        self.counts: Counter[str] = Counter()
        self.environments: dict[str, Any] = {}
        self.left_out: dict[str, set[str]] = {}
        self._exact = exact
        self._watchers: dict[str, _Watcher] = {}

    def watch(self, federate: Any) -> None:
        """Call it before the federate's model is built."""
        env, name = federate.env, federate.name
        if not any(env is each for each in self.environments.values()):
            self._watch_schedule(env)
        self.environments[name] = env
        self._watchers[name] = _Watcher(self, federate, name in self._exact)

    def _watch_schedule(self, env: Any) -> None:
        # A model may yet give the environment a class of its own, with another `schedule`.
        schedule = vars(env).get("schedule") or (lambda *arguments: type(env).schedule(env, *arguments))

        def watched(event: simpy.Event, priority: EventPriority = NORMAL, delay: float = 0) -> None:
            schedule(event, priority, delay)
            if type(event) is Initialize:
                resume: Any = event.callbacks[0]
                self._watchers[self.federate].follow(resume.__self__)

        env.schedule = watched


class Turn:
    """For a federate's surroundings: tells the observer whose code runs."""

    def __init__(self, observer: Observer, federate: str) -> None:
        self._observer, self._federate = observer, federate

    def __enter__(self) -> None:
        self._observer.federate = self._federate

    def __exit__(self, *_: object) -> None:
        pass


class _Watcher:
    """Of one federate."""

    def __init__(self, observer: Observer, federate: Any, is_exact: bool) -> None:
        self.env, self.is_exact = federate.env, is_exact
        self._name: str = federate.name
        self._observer = observer
        self._started: Counter[str] = Counter()
        self._tallies: weakref.WeakSet[Any] = weakref.WeakSet()
        self._links: dict[tuple[str, int], Any] = {}
        for method in ("record", "row", "series", "warn"):
            self._watch_call(federate, method, "records", f"{method}()")
        self._watch_call(federate, "send", "transfers", "send()")
        for method, kind in [("outbox", "buffer"), ("inbox", "buffer"), ("resource", "resource"), ("value", "value")]:
            self._watch_links(federate, method, kind)
        self._watch_links(federate, "subscribe", "the store of")
        _listen(federate, "tally", self._watch_tally)
        _listen(federate, "carry", self._watch_carry)
        self._watch_engines(federate)

    def describe(self, value: object) -> str:
        return describe(value, self._observer.left_out)

    def glance(self, value: object) -> str:
        return glance(value, self._observer.left_out)

    def note(self, count: str, actor: int, what: str, text: str) -> None:
        self._observer.counts[count] += 1
        self._observer.trace.add(self._name, (float(self.env.now), actor, what, text))

    def follow(self, process: Any) -> None:
        """A process is known by who started it, so the order in which others start theirs does not matter."""
        generator = process._generator
        if (frame := getattr(generator, "gi_frame", None)) and is_ours(frame.f_globals.get("__name__", "")):
            return
        name = getattr(generator, "__name__", type(generator).__name__)
        parent = self._running()
        started = parent.started if parent else self._started
        started[name] += 1
        number = hash((parent.actor.number if parent else 0, name, started[name]))
        label = f'process "{name}"' if started[name] == 1 else f'process "{name}" no. {started[name]}'
        process._generator = _Followed(self, generator, _Actor(number, f" by {label}"), label)

    def _running(self) -> "_Followed | None":
        generator = getattr(self.env.active_process, "_generator", None)
        return generator if isinstance(generator, _Followed) else None

    def _actor(self, otherwise: int = UNORDERED) -> _Actor:
        running = self._running()
        return running.actor if running else _Actor(otherwise, "")

    def _arguments(self, arguments: tuple[Any, ...], named: dict[str, Any]) -> str:
        return ", ".join([*map(self.describe, arguments), *(f"{key}={self.describe(named[key])}" for key in named)])

    def _watch_carry(self, _: None, *classes: type, without: Iterable[str] = ()) -> None:
        names = [without] if isinstance(without, str) else list(without)
        for cls in classes:
            self._observer.left_out.setdefault(cls.__name__, set()).update(names)

    def _watch_engines(self, federate: Any) -> None:
        """Note each instant in which one has an event. How often it is advanced is the run's own affair."""
        drive = federate.drive

        def watched(peek: Any, advance: Any) -> None:
            noted = None

            def noting(time: float) -> object:
                nonlocal noted
                # What `peek` must not give is refused elsewhere.
                with contextlib.suppress(TypeError):
                    if time != noted and peek() <= time:
                        noted = time
                        self.note("wake_ups", UNORDERED, "the engine that is driven", "has an event")
                return advance(time)

            drive(peek, noting if callable(advance) else advance)

        vars(federate)["drive"] = watched

    def _watch_call(self, owner: Any, method: str, count: str, what: str) -> None:
        def note(_: Any, *arguments: Any, **named: Any) -> None:
            actor = self._actor()
            self.note(count, actor.number, what + actor.by, self._arguments(arguments, named))

        _listen(owner, method, note)

    def _watch_tally(self, tally: Any, name: str | None = None, **_: Any) -> None:
        def note(_: Any, value: Any = 1) -> None:
            self.note("records", UNORDERED, what, self.describe(value))

        what = "what is added to a tally" if name is None else f'what is added to the tally "{name}"'
        if tally not in self._tallies:
            self._tallies.add(tally)
            _listen(tally, "add", note)

    def _watch_links(self, federate: Any, method: str, kind: str) -> None:
        def watch(link: Any, *arguments: Any, **named: Any) -> None:
            if (method, id(link)) in self._links:
                return
            self._links[method, id(link)] = link
            name = f'{kind} "{[*arguments, *named.values()][0]}"'
            if method in _LOOKS:
                self._watch_looks(link, name, _LOOKS[method])
            if method == "outbox":
                self._watch_request(link, "put", f"the put into {name}", self._arguments)
            elif method == "resource":
                self._watch_request(link, "request", f"the grant of {name}", lambda *_: "granted")
            elif method == "value":
                self._watch_value(link, name)
            else:
                self._watch_request(link, "get", f"the get from {name}", lambda *_: None)

        _listen(federate, method, watch)

    def _watch_request(self, link: Any, method: str, what: str, show: Callable[[Any, Any], str | None]) -> None:
        """Note each request when it succeeds: with what `show` made of its arguments, or else with what it got."""

        def made(event: simpy.Event, *arguments: Any, **named: Any) -> None:
            # In the plain run all users of a resource listen to the same object.
            if self._observer.federate != self._name:
                return
            text = show(arguments, named)
            actor = self._actor(UNORDERED if text else ORDERED)

            def note(event: simpy.Event) -> None:
                got = text or self.describe(getattr(event, "amount", event.value))
                self.note("transfers", actor.number, what + actor.by, got)

            event.callbacks.append(note)

        _listen(link, method, made)

    def _watch_looks(self, link: Any, name: str, attributes: tuple[str, ...]) -> None:
        """A model may keep what it has seen to itself, and only print it."""
        kind: Any = type(link)

        def look(link: Any, attribute: str) -> Any:
            found = kind.__getattribute__(link, attribute)
            if attribute in attributes and self._observer.federate == self._name:
                actor, seen = self._actor(), len(found) if isinstance(found, Sized) else found
                self.note("transfers", actor.number, f'"{attribute}" of {name}{actor.by}', self.describe(seen))
            return found

        # Past the property with which a plain buffer passes for one of SimPy's.
        vars(object)["__class__"].__set__(link, type(kind.__name__, (kind,), {"__getattribute__": look}))

    def _watch_value(self, link: Any, name: str) -> None:
        def read(value: Any) -> None:
            actor = self._actor()
            self.note("transfers", actor.number, f"the reading of {name}{actor.by}", self.describe(value))

        _listen(link, "get", read)
        self._watch_call(link, "set", "transfers", f"the setting of {name}")


class _Followed:
    """A process's generator, which notes each wake-up."""

    def __init__(self, watcher: _Watcher, generator: Any, actor: _Actor, what: str) -> None:
        self.actor = actor
        self.started: Counter[str] = Counter()
        self._watcher, self._generator, self._what = watcher, generator, what
        self._awaited: Any = None

    def send(self, value: Any) -> Any:
        if type(value) is ConditionValue and isinstance(self._awaited, Condition):
            parts = enumerate(_parts(self._awaited), 1)
            met = ", ".join(
                f"event {place}: {self._watcher.glance(part.value)}" for place, part in parts if part in value
            )
            self._note(f"({met})")
        else:
            self._note("None" if value is None else self._watcher.glance(value))
        self._awaited = self._generator.send(value)
        return self._awaited

    def throw(self, error: BaseException) -> Any:
        self._note(f"the exception {self._watcher.glance(error)}")
        self._awaited = self._generator.throw(error)
        return self._awaited

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)

    def _note(self, text: str) -> None:
        watcher = self._watcher
        # On a clock of ticks the time is always a float, which is no difference by itself.
        now = watcher.env.now if watcher.is_exact else float(watcher.env.now)
        watcher.note("wake_ups", self.actor.number, self._what, f"wakes at {describe(now)} with {text}")


def _parts(condition: Condition) -> Iterator[simpy.Event]:
    for event in condition._events:
        yield from _parts(event) if isinstance(event, Condition) else [event]


def _listen(owner: Any, method: str, listener: Callable[..., None]) -> None:
    """After each call of the method, have the listener called with its result and its arguments."""
    if (call := getattr(owner, method, None)) is None:
        return

    def heard(*arguments: Any, **named: Any) -> Any:
        result = call(*arguments, **named)
        listener(result, *arguments, **named)
        return result

    vars(owner)[method] = heard
