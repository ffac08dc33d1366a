"""The commands for a federation across hosts: its keys, and its containers."""

import enum
from pathlib import Path
from typing import Annotated

import typer

from cotakt.cli import options
from rti.protocol.errors import InvalidKey
from userfiles.errors import InputError, Place, listed


class Target(enum.Enum):
    COMPOSE = "compose"
    KUBERNETES = "kubernetes"


def keys(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where the keys go.", show_default=False)],
    scenario: Annotated[
        str | None, typer.Option("--scenario", metavar="SCENARIO", help="Make a key for each of its federates.")
    ] = None,
    federates: Annotated[
        list[str] | None, typer.Option("--federate", metavar="NAME", help="Make a key for this one. May be repeated.")
    ] = None,
) -> None:
    """Make keys for the RTI, the manager and federates. Those that exist are kept."""
    from cotakt.deploy.services import key_files
    from rti.core.permits import Permit
    from rti.network.keys import make_keys

    names = [*(options.scenario(scenario, None, None, only=[]).plan.members if scenario else ()), *(federates or ())]
    wanted = {"manager.key": Permit("manager", (), may_manage=True)}
    wanted |= {file: Permit(name, (name,)) for name, file in key_files(names).items()}
    try:
        made = make_keys(folder, wanted)
    except InvalidKey as error:
        raise InputError(str(error)) from None
    except OSError as error:
        raise Place(str(folder)).error(f"cannot write here: {error.strerror}. Choose another folder.") from None
    for path in made:
        print(f"Wrote {path}")
    for reason in dict.fromkeys(filter(None, made.values())):
        exposed = listed(path.name for path in made if made[path] == reason)
        Place(str(folder)).warn(
            f"other users of this machine may be able to read {exposed}, as {reason}. "
            "Delete those files, and make the keys on a drive that keeps permissions."
        )
    print(f'Start the RTI with --keys "{folder}". Hand each of the others its own file, for --key, and no other.')


def deploy(
    target: Annotated[Target, typer.Argument(case_sensitive=False, show_default=False)],
    scenario: options.ScenarioArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write the files.")] = Path(),
    image: Annotated[str | None, typer.Option(metavar="NAME", help="The image. By default cotakt:VERSION.")] = None,
    build: Annotated[
        str | None, typer.Option(metavar="DIR", help="For compose: build the image from this clone of Cotakt.")
    ] = None,
    shared_storage: Annotated[
        str | None,
        typer.Option(metavar="CLASS", help="For kubernetes: a storage class that lets the pods run on several nodes."),
    ] = None,
    seed: options.Seed = None,
    settings: options.Settings = None,
) -> None:
    """Write the files that run a scenario's RTI, manager and federates as containers."""
    from cotakt.deploy import compose, kubernetes
    from cotakt.deploy.services import deployment
    from cotakt.installation import __version__

    planned = deployment(scenario, options.scenario(scenario, settings, seed), settings or [], seed, out)
    own = f"cotakt:{__version__}"
    if target is Target.COMPOSE:
        files = compose.files(planned, image or own, build, out)
        unused = {
            "--shared-storage": shared_storage and "it is for kubernetes",
            "--image": image and build and "--build makes the image",
        }
    else:
        files = kubernetes.files(planned, image or own, shared_storage)
        unused = {"--build": build and "it is for compose"}
    for flag, reason in unused.items():
        if reason:
            Place(flag).warn(f"this has no effect, as {reason}. Leave it out.")
    options.write_new({out / name: content for name, content in files.items()})
    if target is Target.COMPOSE:
        compose.open_to_the_containers(planned, out)
    if not image and not (build and target is Target.COMPOSE):
        print(f'No image is published. Build it in a clone of Cotakt, with "docker build --tag {own} .".')
