"""`medsort operators`: who may sign in to the dashboard under their own name."""

import getpass
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from controller.web.access import MOST_NAME_CHARS, plain_name
from controller.web.roster import PASSWORD_CHARS, Operator, PasswordHash, Roster, editing
from medsort.cli.output import JsonFlag, note, print_json
from plant.errors import InputError
from plant.files.wording import printable, quoted, suggestion

operators = typer.Typer(
    help="Manage who may sign in under their own name. A change takes effect at once, also while the controller runs.",
    no_args_is_help=True,
)


class RoleChoice(StrEnum):
    """The roles that a named person can be given."""

    operator = "operator"
    viewer = "viewer"


Directory = Annotated[Path, typer.Argument(metavar="DIR", help="The directory that `--data` is given.")]
Name = Annotated[str, typer.Argument(metavar="NAME", help="As the record shall show it.")]


@operators.command()
def add(
    directory: Directory,
    name: Name,
    role: Annotated[
        RoleChoice, typer.Option(help="An operator can act. A viewer can only read.")
    ] = RoleChoice.operator,
) -> None:
    """Add a person. The password is asked for, or read from standard input."""
    if not name or plain_name(name) != name:
        remedy = f"Write up to {MOST_NAME_CHARS} printable characters, with single spaces between words."
        raise InputError("NAME", f"{quoted(name)} cannot be a name", remedy)
    _refuse_if_taken(Roster.read(directory), name)
    password = _new_password(name)
    with editing(directory) as roster:
        _refuse_if_taken(roster, name)
        roster.operators.append(Operator(name=name, role=role.value, password=password))
    note(f"Added {name} as {role.value} in {directory}.")


@operators.command()
def password(directory: Directory, name: Name) -> None:
    """Give a person a new password. This ends their sign-ins."""
    new = _new_password(_found(Roster.read(directory), name).name)
    with editing(directory) as roster:
        old = _found(roster, name)
        roster.operators[roster.operators.index(old)] = Operator(name=old.name, role=old.role, password=new)
    note(f"{old.name} has a new password, and is signed out.")


@operators.command()
def role(directory: Directory, name: Name, role: Annotated[RoleChoice, typer.Argument(help="The new role.")]) -> None:
    """Change what a person may do."""
    _found(Roster.read(directory), name)
    with editing(directory) as roster:
        operator = _found(roster, name)
        operator.role = role.value
    note(f"The role of {operator.name} is now {role.value}.")


@operators.command()
def remove(directory: Directory, name: Name) -> None:
    """Remove a person. This ends their sign-ins; their name stays in the record."""
    _found(Roster.read(directory), name)
    with editing(directory) as roster:
        roster.operators.remove(operator := _found(roster, name))
    note(f"Removed {operator.name}.")


@operators.command("list")
def list_(directory: Directory, as_json: JsonFlag = False) -> None:
    """Show the names and roles."""
    if not directory.is_dir():
        raise InputError(str(directory), "there is no such directory", "Name the directory that --data is given.")
    people = Roster.read(directory).operators
    if as_json:
        return print_json({"operators": [{"name": person.name, "role": person.role} for person in people]})
    for person in people:
        print(f"{person.role:<10}{printable(person.name)}")
    if not people:
        note("There are no named operators. Add one with `medsort operators add`.")


def _found(roster: Roster, name: str) -> Operator:
    if operator := roster.find(name):
        return operator
    names = [operator.name for operator in roster.operators]
    raise InputError("NAME", f"there is no {quoted(name)}", suggestion(name, names) if names else "Check DIR.")


def _refuse_if_taken(roster: Roster, name: str) -> None:
    if taken := roster.find(name):
        raise InputError("NAME", f"{quoted(taken.name)} exists already", "Choose another name, or change the password.")


def _new_password(name: str) -> PasswordHash:
    """Never from the command line, which other users of the computer can see."""
    if not sys.stdin.isatty():
        typed = sys.stdin.buffer.readline(4096).decode("utf-8-sig", errors="replace").rstrip("\r\n")
    elif (typed := getpass.getpass(f"Password for {name}: ")) != getpass.getpass("The same again: "):
        raise InputError("the password", "the two differ", "Try again.")
    if len(typed) not in PASSWORD_CHARS or "\ufffd" in typed:
        remedy = f"Give {PASSWORD_CHARS[0]} to {PASSWORD_CHARS[-1]} characters, in UTF-8."
        raise InputError("the password", "it is too short, too long or unreadable", remedy)
    return PasswordHash.of(typed)
