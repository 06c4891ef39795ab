"""The dashboard and the HTTP interface. It reads the controller's state, and changes it only by operations."""

from controller.web.access import Tokens
from controller.web.http_socket import bind, url_of
from controller.web.memory import Memory
from controller.web.server import serve
from controller.web.watched import Watched

__all__ = ["Memory", "Tokens", "Watched", "bind", "serve", "url_of"]
