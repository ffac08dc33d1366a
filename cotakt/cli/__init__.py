"""The `cotakt` command. Exit status: 0 done, 1 the run failed, 2 bad input.

It imports the rest only once Ctrl-C is taken care of.
"""

import io
import os
import sys
import warnings
from typing import Any

from cotakt import installation
from cotakt.cli.saying import say
from cotakt.launch import interrupts

_INTERRUPTED = 130
"""The status that the parser gives it."""


def main() -> None:
    status = 1
    try:
        interrupts.watch_for_good()
        status = _carry_out()
    except BaseException as error:
        # A library that is interrupted while it is imported raises what it likes.
        if not (isinstance(error, KeyboardInterrupt) or interrupts.has_come()):
            raise
        interrupts.ignore()
        say("The command was interrupted.")
    # Python takes a while to end, and would show where it was interrupted.
    interrupts.end_with(status)
    sys.exit(status)


def _carry_out() -> int:
    _replace_closed_streams()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A console that cannot show a user's name must not end the run.
            stream.reconfigure(errors="backslashreplace")
    installation.require(installation.FOR_SCENARIOS)
    from rti.protocol.errors import RtiError
    from userfiles.errors import InputError
    from userfiles.writing import CannotWrite, sentence, trouble

    try:
        return _run_command()
    except InputError as error:
        interrupts.check()
        say(sentence(error) if isinstance(error, CannotWrite) else str(error))
        return 2
    except RtiError as error:
        interrupts.check()
        say(str(error))
        return 1
    except OSError as error:
        interrupts.check()
        _drop_output_that_is_stuck()
        if not isinstance(error, BrokenPipeError):
            say(sentence(trouble(error)))
        return 1


def _replace_closed_streams() -> None:
    """As after `2>&-`. The next file to be opened would take that descriptor, and get all that is printed to it."""
    for descriptor, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
            os.set_inheritable(descriptor, True)
            stream = os.fdopen(descriptor, "w" if descriptor else "r", closefd=False)
            vars(sys).update({name: stream, f"__{name}__": stream})


def _run_command() -> int:
    from cotakt.cli import commands

    _show_warnings_plainly()
    commands.check_slips(sys.argv[1:])
    status: Any = 0
    try:
        commands.app(prog_name="cotakt")
    except SystemExit as end:
        status = end.code or 0
    if status == _INTERRUPTED:
        raise KeyboardInterrupt
    sys.stdout.flush()
    return int(status)


def _show_warnings_plainly() -> None:
    import logging

    from userfiles.errors import InputWarning

    logging.getLogger("cotakt").addHandler(logging.StreamHandler())
    show_others = warnings.showwarning

    def show_warning(message: Warning | str, category: type[Warning], *where: Any) -> None:
        if category is InputWarning:
            print(f"warning: {message}", file=sys.stderr)
        else:
            show_others(message, category, *where)

    warnings.showwarning = show_warning  # type: ignore[assignment]
    warnings.simplefilter("default", InputWarning)


def _drop_output_that_is_stuck() -> None:
    """Python would try to write it again as it ends, and tell of the same error in its own words."""
    try:
        sys.stdout.flush()
    except OSError:
        sys.stdout = io.StringIO()
        sys.__stdout__ = None  # type: ignore[misc]
