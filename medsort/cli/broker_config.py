"""`medsort broker-config`: Mosquitto's configuration, access list and passwords for a site."""

import getpass
import os
import re
import secrets
import shutil
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from medsort.cli.output import SiteArgument, note
from medsort.cli.plant_options import Vehicles
from plant.errors import InputError
from plant.files.wording import printable, quoted

HEALTH = "health"  # may sign in, and nothing else


def broker_config(
    site: SiteArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the files go.")] = Path("broker-config"),
    vehicles: Vehicles = None,
    listen: Annotated[str, typer.Option(metavar="HOST", help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, metavar="N", help="By default 1883, or 8883 with TLS.")
    ] = None,
    tls_cert: Annotated[Path | None, typer.Option(metavar="FILE", help="The broker's certificate.")] = None,
    tls_key: Annotated[Path | None, typer.Option(metavar="FILE", help="Its key.")] = None,
    client_ca: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also demand a client certificate that this authority signed.")
    ] = None,
    user: Annotated[
        str | None, typer.Option(metavar="NAME", help="Who Mosquitto becomes if root starts it; by default you.")
    ] = None,
) -> None:
    """Write a Mosquitto configuration under which each device can write only its own topics.

    Every login gets a random password. Run it again after a change to the site: passwords, owners and modes are kept.
    """
    from plant.link import mosquitto
    from plant.link.access import CONTROLLER, Rights, rights
    from plant.link.broker import read_logins, read_password
    from plant.site import load_site

    if bool(tls_cert) != bool(tls_key) or (client_ca and not tls_cert):
        raise InputError("--tls-cert", "TLS needs both a certificate and its key", "Give --tls-cert and --tls-key.")
    user = user or getpass.getuser()
    for option, word in (("--listen", listen), ("--user", user)):
        if not re.fullmatch(r"[\w.:%$-]+", word):
            raise InputError(option, f"{quoted(word)} is not a name or address", "Give one word.")
    certificates = [path and _existing(path) for path in (tls_cert, tls_key, client_ca)]
    listener = mosquitto.Listener(listen, port or (8883 if tls_cert else 1883), *certificates)
    plant, folder = load_site(site), _on_one_line(out)
    allowed = rights(plant, vehicles) | {HEALTH: Rights([], [])}

    own_files = {CONTROLLER: folder / "controller" / "password", HEALTH: folder / "broker" / "health-password"}
    logins_file = folder / "devices" / "logins"
    known = read_logins(logins_file) if logins_file.exists() else {}
    known |= {login: read_password(path) for login, path in own_files.items() if path.exists()}
    passwords = {login: known.get(login) or secrets.token_hex(20) for login in allowed}

    for login, path in own_files.items():
        _write_private(path, passwords[login] + "\n")
    _write_private(
        logins_file, "".join(f"{name}:{word}\n" for name, word in passwords.items() if name not in own_files)
    )
    _write_private(folder / "broker" / "passwords", mosquitto.password_file(passwords))
    _write_private(folder / "broker" / "acl", mosquitto.access_list(plant.name, allowed))
    configuration = mosquitto.configuration(plant.name, listener, folder / "broker", user)
    _write_private(folder / "broker" / "mosquitto.conf", configuration)

    print(f"{len(allowed)} logins for the site {plant.name}. Use them so:")
    print(f"  broker      mosquitto -c {out / 'broker' / 'mosquitto.conf'}")
    print(f"  controller  --broker-user {CONTROLLER} --broker-password-file {out / 'controller' / 'password'}")
    print(f"  devices     --broker-logins {out / 'devices' / 'logins'}")
    if not tls_cert and listen not in ("127.0.0.1", "::1", "localhost"):
        note("warning: without --tls-cert, passwords and orders cross the network in the clear")
    if user == "root":
        note("warning: Mosquitto will run as root; name another with --user, and give that user the folder 'broker'")


def _on_one_line(path: Path) -> Path:
    """Absolute, and fit to stand in a line of the configuration."""
    path = path.absolute()
    if not str(path).isprintable():
        raise InputError(printable(str(path)), "this path holds a control character", "Choose another.")
    return path


def _existing(path: Path) -> Path:
    if not path.is_file():
        raise InputError(printable(str(path)), "there is no such file", "Check the path.")
    return _on_one_line(path)


def _write_private(path: Path, text: str) -> None:
    """Never half written. A new file is its owner's alone; an old one keeps the owner and mode that it was given."""
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile("w", encoding="utf-8", dir=path.parent, delete=False) as file:
        file.write(text)
    try:
        if path.exists():
            _copy_access(path, file.name)
        os.replace(file.name, path)
    except OSError as error:
        os.unlink(file.name)
        problem = f"it cannot be replaced with its owner and mode kept ({error.strerror})"
        raise InputError(printable(str(path)), problem, "Run the command as the file's owner, or as root.") from None


def _copy_access(old: Path, new: str) -> None:
    wanted, made = old.stat(), os.stat(new)
    if (wanted.st_uid, wanted.st_gid) != (made.st_uid, made.st_gid):
        os.chown(new, wanted.st_uid, wanted.st_gid)
    shutil.copystat(old, new)  # with the mode come access control lists and security labels, but also the dates
    os.utime(new)
