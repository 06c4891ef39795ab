"""Where the broker is, and how to sign in to it. No password ever reaches a message or a `repr`."""

import os
import ssl
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from urllib.parse import unquote, urlsplit

from plant.errors import InputError
from plant.files.text import decode, read_bytes
from plant.files.wording import printable

PASSWORD_VARIABLE = "MEDSORT_BROKER_PASSWORD"
MAX_SECRETS_BYTES = 1 << 20
MAX_LOGIN_BYTES = 65_535  # MQTT 3.1.1, 3.1.3.5

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_EXAMPLE = "Write it like mqtt://127.0.0.1:1883, or mqtts://broker.example:8883 for TLS."


@dataclass(frozen=True)
class Broker:
    """A broker's address, with the TLS settings and logins for it."""

    host: str
    port: int
    tls: ssl.SSLContext | None = None
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    logins: Mapping[str, str] = field(default_factory=dict, repr=False)

    @property
    def url(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return printable(f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}")

    def signed_in_as(self, login: str) -> "Broker":
        """With a file of logins, each machine has its own. Without one, all share `user`."""
        if login in self.logins:
            return replace(self, user=login, password=self.logins[login])
        if self.logins and self.user is None:
            remedy = "Run `medsort broker-config` again for this site, or add the line by hand."
            raise InputError("--broker-logins", f"the file has no line for {login!r}", remedy)
        return self


def broker_at(
    url: str,
    *,
    user: str | None = None,
    password_file: Path | None = None,
    logins_file: Path | None = None,
    ca_file: Path | None = None,
    cert_file: Path | None = None,
    key_file: Path | None = None,
) -> Broker:
    """The password is that of `password_file`, else that of the URL, else that of the environment."""
    # No error here quotes the URL, since it may hold a password.
    try:
        parts = urlsplit(url.strip() if "://" in url else f"mqtt://{url.strip()}")
        host, port = parts.hostname or "", parts.port
        host.encode("idna")
    except ValueError:
        raise InputError("--broker", "the host or port cannot be read", _EXAMPLE) from None
    if parts.scheme not in _PORTS:
        raise InputError("--broker", "the address must begin with mqtt:// or mqtts://", _EXAMPLE)
    if not host or port == 0 or parts.path.strip("/") or parts.query or parts.fragment:
        raise InputError("--broker", "the address must name a host, perhaps a port, and nothing after them", _EXAMPLE)
    if parts.scheme == "mqtt" and (ca_file or cert_file or key_file):
        raise InputError("--broker", "certificates are given, but mqtt:// does not encrypt", "Use mqtts://.")

    user = user or unquote(parts.username or "") or None
    if password_file:
        password: str | None = read_password(password_file)
    else:
        password = unquote(parts.password or "") or os.environ.get(PASSWORD_VARIABLE) or None
    if user is None and (password_file or parts.password):
        raise InputError("--broker-user", "a password is given, but no user", "Name the user too.")
    if not all(map(_fits_a_login, [user or "", password or ""])):
        raise InputError("--broker-user", "the user or password is too long, or is no text", "Choose another.")
    tls = _tls(ca_file, cert_file, key_file) if parts.scheme == "mqtts" else None
    logins = read_logins(logins_file) if logins_file else {}
    return Broker(host, port or _PORTS[parts.scheme], tls, user, password if user else None, logins)


def read_password(path: Path) -> str:
    lines = [line.strip() for line in _secrets(path).splitlines() if line.strip()]
    if len(lines) != 1:
        raise InputError(str(path), f"the file has {len(lines)} lines of text", "Put the password alone on one line.")
    return lines[0]


def read_logins(path: Path) -> dict[str, str]:
    """Lines of `name:password`. Empty lines, and those that begin with `#`, are skipped."""
    logins: dict[str, str] = {}
    for number, line in enumerate(_secrets(path).splitlines(), 1):
        if line.strip() and not line.lstrip().startswith("#"):
            name, _, password = map(str.strip, line.partition(":"))
            if not name or not password or not _fits_a_login(line):
                raise InputError(f"{path}, line {number}", "this is not a login", "Write it as name:password.")
            if logins.setdefault(name, password) != password:
                raise InputError(f"{path}, line {number}", "this name has another password above", "Keep one line.")
    if not logins:
        raise InputError(str(path), "the file holds no login", "Write one name:password on each line.")
    return logins


def _fits_a_login(text: str) -> bool:
    try:
        return len(text.encode()) <= MAX_LOGIN_BYTES and "\0" not in text
    except UnicodeError:
        return False


def _secrets(path: Path) -> str:
    data = read_bytes(path, MAX_SECRETS_BYTES)
    try:
        return decode(data, str(path)).text
    except InputError:
        # The reader's own error may quote what it could not read.
        raise InputError(str(path), "the file is not text in a known encoding", "Save it as UTF-8.") from None


def _tls(ca_file: Path | None, cert_file: Path | None, key_file: Path | None) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        remedy = "Give --broker-ca the PEM file of the authority that signed the broker's certificate."
        raise InputError(str(ca_file), f"no certificate can be read from it ({error.strerror})", remedy) from None
    if key_file and not cert_file:
        raise InputError("--broker-key", "a key is given, but no certificate", "Add --broker-cert.")
    if cert_file:
        try:
            # An empty passphrase keeps OpenSSL from asking for one on the terminal.
            context.load_cert_chain(cert_file, key_file, password="")
        except OSError as error:
            remedy = "Give --broker-cert a PEM certificate, and --broker-key its key, with no passphrase."
            problem = f"the certificate and its key cannot be loaded ({error.strerror})"
            raise InputError(str(cert_file), problem, remedy) from None
    return context
