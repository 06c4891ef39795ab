"""The socket behind `--http HOST:PORT`."""

import errno
import re
import socket

from plant.errors import InputError
from plant.files.wording import quoted

LOOPBACK = "127.0.0.1"
# With little room in the kernel, a slow viewer soon skips frames instead of getting old ones.
SEND_BUFFER_BYTES = 128 * 1024
STUCK_WALL_S = 30

_ADDRESS = re.compile(r"(?:(?:\[(?P<six>[0-9A-Fa-f:.]+)\]|(?P<host>[A-Za-z0-9._-]*)):)?(?P<port>[0-9]{1,5})")


def bind(address: str) -> socket.socket:
    """Without a host it is loopback, and port 0 is any free one. The socket does not listen yet."""
    parts = _ADDRESS.fullmatch(address.strip())
    if parts is None or int(parts["port"]) > 65_535:
        raise InputError("--http", f"{quoted(address)} is not HOST:PORT", f"Give an address like {LOOPBACK}:8080.")
    listener = socket.socket(socket.AF_INET6 if parts["six"] else socket.AF_INET, proto=socket.IPPROTO_TCP)
    try:
        # A restarted controller must get its port back at once.
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, SEND_BUFFER_BYTES)
        if hasattr(socket, "TCP_USER_TIMEOUT"):
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, STUCK_WALL_S * 1000)
        listener.bind((parts["six"] or parts["host"] or LOOPBACK, int(parts["port"])))
    except OSError as error:
        listener.close()
        raise cannot_listen(address, error) from None
    return listener


def cannot_listen(address: str, error: OSError) -> InputError:
    taken = error.errno == errno.EADDRINUSE
    remedy = (
        "Stop what uses that port, or give another."
        if taken
        else "Give an address of this machine, and a port above 1023."
    )
    return InputError("--http", f"cannot listen on {quoted(address)} ({error.strerror})", remedy)


def url_of(listener: socket.socket) -> str:
    """Where a browser on this machine finds the dashboard."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"
