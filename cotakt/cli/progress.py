"""Progress bars. They never erase what a model prints, and a terminal that is held does not hold them up."""

import contextlib
import math
import os
import stat
import subprocess
import sys
import time
from collections.abc import Callable, Iterator

from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    ProgressColumn,
    TaskProgressColumn,
    TextColumn,
    TimeRemainingColumn,
)

from cotakt.cli import relay
from cotakt.cli.display import new_console
from cotakt.launch.process_trees import OWN_GROUP
from cotakt.results import wording
from cotakt.scenario import Scenario
from cotakt.scenario.checked import needs_the_path
from cotakt.scenario.streams import flush_output

_REPEAT_SECONDS = 10


@contextlib.contextmanager
def of_run(scenario: Scenario, mode: str) -> Iterator[Callable[[dict[str, float]], None]]:
    """One bar for each federate. Yields the function that moves them."""
    plan, where = scenario.plan, "one process each" if mode == "processes" else "all in this process"
    bars = _bars(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TextColumn("{task.fields[time]}"),
    )
    is_crowd = len(plan.members) > bars.console.height - 4
    names = ["all federates"] if is_crowd else plan.members
    tasks = {name: bars.add_task(name, total=plan.end if plan.end < math.inf else None, time="") for name in names}
    heading = [f"Running {scenario.name}: {len(plan.members)} federates, {where}."] * bars.console.is_terminal

    with _drawing(bars, may_print=bool(scenario.users_own) or needs_the_path(scenario.models)) as draw:

        def move(times: dict[str, float]) -> None:
            if heading:
                bars.console.print(heading.pop())
            for name, task in tasks.items():
                now = min(times.values()) if is_crowd else times[name]
                bars.update(task, completed=now, time=wording.duration(now, plan.unit))
            draw()

        yield move


@contextlib.contextmanager
def of_study() -> Iterator[Callable[[int, int], None]]:
    bar = _bars(BarColumn(), MofNCompleteColumn(), TextColumn("runs,"), TimeRemainingColumn(), TextColumn("left"))
    task = bar.add_task("", total=None)
    with _drawing(bar, may_print=True) as draw:

        def move(done: int, total: int) -> None:
            bar.update(task, completed=done, total=total)
            draw()

        yield move


def _bars(*columns: ProgressColumn) -> Progress:
    # A refreshing thread would compete with the RTI for the interpreter.
    return Progress(
        *columns,
        console=new_console(stderr=True),
        auto_refresh=False,
        redirect_stdout=False,
        speed_estimate_period=3600,
    )


@contextlib.contextmanager
def _drawing(bars: Progress, *, may_print: bool) -> Iterator[Callable[[], None]]:
    with contextlib.ExitStack() as stack:
        draw = None if bars.console.is_terminal else _nothing
        if not draw and sys.platform != "win32" and os.isatty(2) and not bars.console.is_dumb_terminal:
            with contextlib.suppress(OSError):
                # What goes through a pipe, as to `tee`, would come to the terminal past the relay.
                if not (may_print and stat.S_ISFIFO(os.fstat(1).st_mode)):
                    draw = stack.enter_context(_relayed(bars))
        yield draw or (stack.enter_context(_repeated(bars)) if may_print else stack.enter_context(bars).refresh)


@contextlib.contextmanager
def _repeated(bars: Progress) -> Iterator[Callable[[], None]]:
    """With no relay, the bars are printed anew now and then, and nothing is erased."""
    due, was_drawn = time.monotonic() + _REPEAT_SECONDS, False

    def draw() -> None:
        nonlocal due, was_drawn
        was_drawn = True
        if time.monotonic() > due:
            due = time.monotonic() + _REPEAT_SECONDS
            bars.console.print(bars.get_renderable())

    yield draw
    if was_drawn:
        bars.console.print(bars.get_renderable())


def _nothing() -> None:
    pass


@contextlib.contextmanager
def _relayed(bars: Progress) -> Iterator[Callable[[], None]]:
    """All that this process and its children write to the terminal goes through the relay meanwhile."""
    assert sys.platform != "win32"
    import termios
    import tty

    unsent = latest = b""

    def draw() -> None:
        nonlocal unsent, latest
        with bars.console.capture() as picture:
            bars.console.print(bars.get_renderable())
        latest = picture.get().encode(bars.console.encoding, "replace") + relay.END
        # While the relay takes no pictures, they are dropped.
        unsent = unsent or latest
        with contextlib.suppress(OSError):
            unsent = unsent[os.write(pictures.fileno(), unsent) :]

    with contextlib.ExitStack() as undo:
        # A terminal and no pipe, so that models print at once and in colour, as they would without us.
        far, near = os.openpty()
        with os.fdopen(far, "rb"), os.fdopen(near, "wb"):
            tty.setraw(near)
            termios.tcsetwinsize(near, termios.tcgetwinsize(2))
            command = [sys.executable, "-I", "-S", relay.__file__, str(far)]
            process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, pass_fds=[far], **OWN_GROUP
            )
            assert process.stdin
            assert process.stdout
            pictures = process.stdin
            undo.callback(undo.enter_context(process.stdout).read)
            undo.enter_context(pictures)
            os.set_blocking(pictures.fileno(), False)
            flush_output()
            for descriptor in (1, 2) if os.path.sameopenfile(1, 2) else (2,):
                undo.callback(os.close, kept := os.dup(descriptor))
                undo.callback(os.dup2, kept, descriptor)
                os.dup2(near, descriptor)
        try:
            yield draw
        finally:
            flush_output()
            os.set_blocking(pictures.fileno(), True)
            pictures.write(unsent + latest + relay.END)
