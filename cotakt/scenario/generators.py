"""Which random generators a user's model draws from, and warnings for those that federates have in common.

One model with one `random.Random(7)` becomes, when it is split, two federates that draw the same numbers. So each
federate looks at the generators that it can reach: after the import, after the first instant, and at the end.
Nothing is patched, and no generator is changed.
"""

import gc
import hashlib
import inspect
import os
import random
import sys
import time
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from types import CodeType, FrameType, ModuleType, TracebackType
from typing import Any, TypedDict

from cotakt.installation import PACKAGES
from cotakt.scenario.generator_origins import Origin, Source, global_sources, origin, position, source_of
from cotakt.scenario.generator_states import twister_bytes
from cotakt.scenario.global_random import Libraries, Slot
from federates.binding.facilities import Facilities
from userfiles.errors import listed

_MOST_CALLS = 10_000
_MOST_OBJECTS = 20_000
_MOST_PARTS = 1_000
_MOST_GENERATORS = 200
_FAR, _NEAR, _LEAST = 32_000, 1_000, 15
"""How many blocks a twister is run back: at first, when an origin is known already, and at least."""
_BLOCKS_A_SECOND = 200_000
"""More than `random` can draw."""
_SHARED_PACKAGES = frozenset({"cotakt", *PACKAGES}) - {"federates"}
"""Their objects lead from one inline federate to the others."""
_OUR_CODE = frozenset({"cotakt", "simpy", *PACKAGES})
_SALT = os.urandom(16)
_LIBRARIES = Libraries()


class GeneratorUse(TypedDict):
    """What a federate reports of one generator."""

    name: str
    identity: str
    """A hash that two federates have in common only if they have the very same generator."""
    origins: list[str]
    """Hashes of the starting states from which the federate has drawn."""
    in_library: bool
    has_drawn: bool
    """If not, it has only seeded it."""


@dataclass
class _Seen:
    source: Source
    position: object = None
    origin: Origin | None = None
    drawn_from: set[str] = field(default_factory=set)
    """The origins from which it has drawn since the import."""


class Generators:
    """Enter it whenever the model runs, inside its `UserModules` and `GlobalRandom`."""

    def __init__(self, folders: list[Path]) -> None:
        self._folders = folders
        self._federate: Facilities | None = None
        self._is_imported = False
        self._seen: dict[int, _Seen] = {}
        self._given: set[str] = set()
        """The origins that Cotakt gave to the global generators."""
        self._reach = _FAR
        self._seconds = self._entered_at = 0.0
        self._is_following = False
        self._calls = 0
        self._called: set[str] = set()
        self._slots: dict[Slot, object] = {}
        """Where libraries' generators stood when this turn began."""
        self._touched: dict[Slot, bool] = {}
        """Those that the model has changed, and whether by drawing."""
        self._drawn: dict[Slot, Source] = {}

    def __enter__(self) -> None:
        self._entered_at = time.perf_counter()
        self._mark_slots()
        if self._is_following and sys.getprofile() is None:
            sys.setprofile(self._follow)

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        # A turn may end before the first instant does.
        if self._is_following:
            self._pause_following()
        self._compare_slots()
        self._seconds += time.perf_counter() - self._entered_at

    def begin(self, federate: Facilities) -> None:
        """Before the model's module is imported."""
        self._federate = federate
        federate._generators = self
        _LIBRARIES.survey(self._is_own)
        self._mark_slots()
        self._given = {found.fingerprint for source in global_sources() if (found := self._note(source).origin)}

    def imported(self) -> None:
        """Before the model's function is called. What was drawn so far, the whole model would have drawn too."""
        self._look()
        self._is_imported = True
        self._is_following = sys.getprofile() is None
        if self._is_following:
            sys.setprofile(self._follow)

    def started(self) -> None:
        self._stop_following()
        self._look()

    def uses(self) -> list[GeneratorUse]:
        self.started()
        assert self._federate
        python, numpy = global_sources()
        names = {id(python): "Python's global generator", id(numpy): "NumPy's global generator"}
        others = self._federate._streams.values()
        left_out = {id(source_of(each)) for each in (*others, *map(Slot.source, _LIBRARIES.slots))}
        uses: list[GeneratorUse] = []
        for key, seen in self._seen.items():
            if key not in left_out and (origins := sorted(seen.drawn_from - self._given)):
                kind = "a random.Random" if isinstance(seen.source, random.Random) else "a NumPy generator"
                identity = _identity(key, self._federate.name if key in names else "")
                name = names.get(key, kind)
                uses.append(
                    GeneratorUse(name=name, identity=identity, origins=origins, in_library=False, has_drawn=True)
                )
        for slot, has_drawn in self._touched.items():
            drawn = self._seen.get(id(self._drawn.get(slot)))
            origins = sorted(drawn.drawn_from) if drawn else []
            uses.append(
                GeneratorUse(
                    name=str(slot), identity=_identity(slot), origins=origins, in_library=True, has_drawn=has_drawn
                )
            )
        return uses

    def _look(self) -> None:
        known = set(_LIBRARIES.slots)
        modules = _LIBRARIES.survey(self._is_own, self._called)
        self._called.clear()
        self._slots |= {slot: None for slot in _LIBRARIES.slots if slot not in known}
        self._compare_slots()
        assert self._federate
        # The model may have given NumPy's global generator another source.
        found = [*(seen.source for seen in self._seen.values()), *filter(source_of, global_sources())]
        for source in (*found, *_reachable(self._federate, modules)):
            self._note(source)
        self._mark_slots()

    def _note(self, source: Source) -> _Seen:
        seen = self._seen.get(id(source)) or _Seen(source)
        if seen.position is None and len(self._seen) >= _MOST_GENERATORS:
            return seen
        self._seen[id(source)] = seen
        if (now := position(source)) != seen.position:
            seen.position = now
            found = origin(source, self._reach_for(seen), seen.origin)
            if found is None and seen.origin is None:
                self._reach //= 2
            # A twister that is out of reach has most likely just drawn on. Any other has been moved on purpose.
            if found is None and seen.origin and seen.origin.mark:
                found = seen.origin._replace(has_drawn=True)
            seen.origin = found
            if found and found.has_drawn and self._is_imported:
                seen.drawn_from.add(found.fingerprint)
        return seen

    def _reach_for(self, seen: _Seen) -> int:
        """One that the system seeded shows no pattern, so the search for its origin has to be cut short."""
        reach = _NEAR if seen.origin and seen.origin.has_drawn else self._reach
        if isinstance(seen.source, random.Random):
            reach = min(reach, int((self._seconds + time.perf_counter() - self._entered_at) * _BLOCKS_A_SECOND))
        return max(reach, _LEAST)

    def _is_own(self, name: str, module: object) -> bool:
        top = name.partition(".")[0]
        file = vars(module).get("__file__") if type(module) is ModuleType else None
        homes = (
            f"{folder / top.removeprefix('cotakt_model_')}{end}" for folder in self._folders for end in (os.sep, ".py")
        )
        return isinstance(file, str) and top not in _OUR_CODE and file.startswith(tuple(homes))

    # A function may draw all that it needs at once and drop its generator, so its first calls are followed.

    def _follow(self, frame: FrameType, event: str, value: object) -> None:
        self._calls += 1
        if self._calls > _MOST_CALLS:
            self._stop_following()
            caller: FrameType | None = frame
            while caller and caller.f_globals.get("__name__") != "cotakt.scenario.user_functions":
                self._note_locals(caller)
                caller = caller.f_back
        elif event == "return":
            self._note_locals(frame)

    def _note_locals(self, frame: FrameType) -> None:
        module, code = str(frame.f_globals.get("__name__")), frame.f_code
        if module.partition(".")[0] in _OUR_CODE:
            return
        self._called.add(module)
        # Reading a process's variables would keep their values alive.
        if code.co_flags & inspect.CO_OPTIMIZED and not code.co_flags & inspect.CO_GENERATOR:
            for source in map(source_of, list(frame.f_locals.values())):
                if source is not None and (id(source) not in self._seen or code is random.Random.seed.__code__):
                    self._note(source)

    def _stop_following(self) -> None:
        self._is_following = False
        self._pause_following()

    def _pause_following(self) -> None:
        if sys.getprofile() == self._follow:
            sys.setprofile(None)

    # A library's generator is the same object for all inline federates, so only the turn tells who drew.

    def _mark_slots(self) -> None:
        if _LIBRARIES.slots:
            self._slots = {slot: _stand(slot) for slot in _LIBRARIES.slots if slot not in self._drawn}

    def _compare_slots(self) -> None:
        changed = [slot for slot, before in self._slots.items() if _stand(slot) != before] if self._slots else ()
        for slot in changed:
            if (source := slot.source()) is None:
                continue
            found = origin(source, 0)
            has_drawn = found is None or found.has_drawn
            if has_drawn or self._slots[slot] is not None:
                self._touched[slot] = has_drawn or self._touched.get(slot, False)
            if has_drawn and self._is_imported:
                self._drawn[slot] = self._note(source).source


def _stand(slot: Slot) -> object:
    source = slot.source()
    return () if source is None else (id(source), twister_bytes(source) or position(source))


def _reachable(federate: Facilities, modules: Mapping[str, object]) -> Iterator[Source]:
    """The generators nearest to the federate and to its own modules."""
    queue = deque([*(list(vars(module).values()) for module in modules.values()), federate])
    met = {id(each): each for each in (federate.plan, *vars(federate.plan).values())}
    while queue:
        for thing in gc.get_referents(queue.popleft())[:_MOST_PARTS]:
            if id(thing) in met or not (gc.is_tracked(thing) and len(met) < _MOST_OBJECTS):
                continue
            met[id(thing)] = thing
            if (source := source_of(thing)) is not None:
                yield source
            elif _may_be_own(thing, modules):
                queue.append(thing)


def _may_be_own(thing: Any, modules: Mapping[str, object]) -> bool:
    kind = type(thing)
    if kind is dict:
        return "__spec__" not in thing
    if issubclass(kind, type):
        return type.__getattribute__(thing, "__dict__").get("__module__") in modules
    is_shared = str(getattr(kind, "__module__", "")).partition(".")[0] in _SHARED_PACKAGES
    return not (is_shared or issubclass(kind, ModuleType | FrameType | CodeType))


def _identity(*parts: object) -> str:
    return hashlib.sha256(_SALT + repr((os.getpid(), parts)).encode()).hexdigest()[:32]


def generator_warnings(uses: Mapping[str, Iterable[GeneratorUse]]) -> list[str]:
    """From what each federate of a run has reported."""
    by_identity: dict[str, dict[str, GeneratorUse]] = defaultdict(dict)
    for federate, own in uses.items():
        for use in own:
            by_identity[use["identity"]][federate] = use
    by_origin: dict[str, dict[str, str]] = defaultdict(dict)
    shared: dict[tuple[str, ...], set[str]] = defaultdict(set)
    for users in by_identity.values():
        (federate, use), *others = users.items()
        if not others:
            for start in use["origins"]:
                by_origin[start][federate] = use["name"]
        elif use["in_library"] and any(each["has_drawn"] for each in users.values()):
            shared[tuple(users)].add(use["name"])
    alike: dict[tuple[str, ...], set[str]] = defaultdict(set)
    for names in by_origin.values():
        if len(names) > 1:
            alike[tuple(names)].update(names.values())
    return [
        *(
            f"{listed(federates)} draw the same random numbers, as their generators start in the same state "
            f"({', '.join(sorted(names))}). Give each federate a seed of its own, such as "
            "int(federate.random(federate.name).integers(2**32))."
            for federates, names in alike.items()
        ),
        *(
            f"{listed(federates)} draw from or reseed {listed(sorted(names), 3)}, which inline federates share because "
            "it is in an installed package. So the results differ from those of a run as processes. "
            "Use --mode processes, or give each federate a generator of its own."
            for federates, names in shared.items()
        ),
    ]
