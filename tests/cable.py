"""A relay between two loopback ports, which fails as networks and servers do."""

import socket
import threading
from contextlib import suppress


class Cable:
    """While it is not `plugged`, a new connection gets `answer` to its first bytes, and is then closed."""

    def __init__(self, to_port):
        self._to_port, self._sockets, self._frozen = to_port, [], set()
        self.plugged, self.answer, self.first_bytes = True, b"", []
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def pull(self):
        self.plugged = False
        while self._sockets:
            hang_up(self._sockets.pop())

    def freeze(self):
        """The connections that are open now carry nothing more, and neither end is told."""
        self._frozen.update(self._sockets)

    def close(self):
        self.pull()
        hang_up(self._listener)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def _accept(self):
        with suppress(OSError):
            while near := self._listener.accept()[0]:
                far = socket.socket()
                self._sockets += [near, far]
                if not self.plugged or far.connect_ex(("127.0.0.1", self._to_port)):
                    self._turn_away(near)
                    continue
                for ends in [(near, far), (far, near)]:
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _turn_away(self, near):
        with suppress(OSError):
            if self.answer:
                self.first_bytes.append(near.recv(65536))
                near.sendall(self.answer)
        hang_up(near)

    def _carry(self, source, sink):
        with suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(65536):
                if source not in self._frozen:
                    sink.sendall(data)
        if source not in self._frozen:
            hang_up(sink)


def hang_up(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
    connection.close()
