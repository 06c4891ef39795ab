"""The text of Mosquitto's three files: its configuration, its access list and its passwords."""

import base64
import hashlib
import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from plant.link.access import Rights
from plant.link.limits import MAX_MESSAGE_BYTES, MAX_TOPIC_CHARS

# What mosquitto_passwd 2.0 uses. Our passwords are random and too long to guess, so more rounds would add nothing.
_ROUNDS = 101


@dataclass(frozen=True)
class Listener:
    """The address on which Mosquitto listens, with its TLS files."""

    host: str
    port: int
    cert_file: Path | None = None
    key_file: Path | None = None
    client_ca_file: Path | None = None


def configuration(site: str, listener: Listener, folder: Path, user: str) -> str:
    tls = [f"certfile {listener.cert_file}", f"keyfile {listener.key_file}"] if listener.cert_file else []
    if listener.client_ca_file:
        tls += [f"cafile {listener.client_ca_file}", "require_certificate true"]
    lines = [
        f"# Mosquitto 2 for the site {site}, written by `medsort broker-config`.",
        f"listener {listener.port} {listener.host}",
        *tls,
        "",
        "allow_anonymous false",
        f"password_file {folder / 'passwords'}",
        f"acl_file {folder / 'acl'}",
        "# Started as root, Mosquitto becomes this user, who must be able to read the files above.",
        f"user {user}",
        "",
        "# Without this, each round trip can stall for tens of milliseconds.",
        "set_tcp_nodelay true",
        "# The largest message that medsort reads, with room for its topic. A client that sends more is disconnected.",
        f"max_packet_size {MAX_MESSAGE_BYTES + 2 * MAX_TOPIC_CHARS}",
        "max_queued_messages 10000",
        "# Every client subscribes and reports again when it connects, so the broker need keep nothing.",
        "persistence false",
    ]
    return "\n".join(lines) + "\n"


def access_list(site: str, rights: Mapping[str, Rights]) -> str:
    lines = [f"# Who may read and write what on the site {site}, written by `medsort broker-config`."]
    for login, allowed in rights.items():
        lines += ["", f"user {login}"]
        lines += [f"topic read {topic}" for topic in allowed.reads]
        lines += [f"topic write {topic}" for topic in allowed.writes]
    return "\n".join(lines) + "\n"


def password_file(logins: Mapping[str, str]) -> str:
    return "".join(f"{login}:{_hashed(password)}\n" for login, password in logins.items())


def _hashed(password: str) -> str:
    salt = secrets.token_bytes(12)
    digest = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, _ROUNDS)
    return f"$7${_ROUNDS}${base64.b64encode(salt).decode()}${base64.b64encode(digest).decode()}"
