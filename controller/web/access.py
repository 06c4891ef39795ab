"""Who is asking: tokens, and the cookie that a browser gets for one.

A cookie is signed with its role's token and holds no secret. So it outlives a restart, and dies with the token.
"""

import hashlib
import hmac
import math
import secrets
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, Self

from plant.errors import InputError

OPERATOR_VARIABLE, VIEWER_VARIABLE = "MEDSORT_TOKEN", "MEDSORT_VIEWER_TOKEN"
COOKIE_FORMAT = "1"
COOKIE_LIFE_S = 30 * 86_400
LINK_LIFE_S = 600
MOST_NAME_CHARS = 60
MOST_TOKEN_CHARS = 1000
SAFE_TOKEN_CHARS = 16

Role = Literal["operator", "viewer"]


@dataclass(frozen=True, slots=True)
class Visitor:
    """Whoever sent a request, with their role."""

    role: Role
    name: str = ""  # as given at sign-in; a program with a bearer token has none
    verified: bool = False  # by that name's own password


class Tokens:
    """The shared tokens of operators and viewers."""

    def __init__(self, operator: str, viewer: str = "") -> None:
        self._keys: dict[Role, bytes] = {"operator": operator.encode()}
        if viewer:
            self._keys["viewer"] = viewer.encode()
        self.guessable = min(map(len, self._keys.values())) < SAFE_TOKEN_CHARS
        self.made_up: str | None = None
        self._digests = [(_digest(key), role, math.inf) for role, key in self._keys.items()]

    @classmethod
    def from_environment(cls, environment: Mapping[str, str]) -> Self:
        operator, viewer = _token_in(environment, OPERATOR_VARIABLE), _token_in(environment, VIEWER_VARIABLE)
        if viewer and viewer == operator:
            raise InputError(VIEWER_VARIABLE, f"it is the same as {OPERATOR_VARIABLE}", "Give viewers another token.")
        made_up = None if operator else _new_token()
        tokens = cls(made_up or operator, viewer)
        tokens.made_up = made_up
        return tokens

    def for_link(self) -> str:
        """An operator's token that may stay in a browser's history, because it soon expires."""
        token = _new_token()
        self._digests.append((_digest(token.encode()), "operator", time.time() + LINK_LIFE_S))
        return token

    def role_of(self, token: bytes) -> Role | None:
        """Digests are compared, and all of them, so that the time taken tells nothing of a token or its length."""
        given = _digest(token)
        found = [(role, until_s) for digest, role, until_s in self._digests if hmac.compare_digest(digest, given)]
        return next((role for role, until_s in found if time.time() < until_s), None)

    def cookie_for(self, visitor: Visitor) -> str:
        return signed(self._keys[visitor.role], COOKIE_FORMAT, visitor.role, visitor.name)

    def visitor_of(self, cookie: str) -> Visitor | None:
        for role, key in self._keys.items():
            if (name := name_in(cookie, key, COOKIE_FORMAT)) is not None:
                return Visitor(role, name)
        return None


def signed(key: bytes, cookie_format: str, kind: str, name: str) -> str:
    """An HMAC over a plain claim. `itsdangerous` would save few lines, and end the sign-ins of release 0.1."""
    claim = f"{cookie_format}.{kind}.{int(time.time()) + COOKIE_LIFE_S}.{name.encode().hex()}"
    return f"{claim}.{_signature(key, claim)}"


def name_in(cookie: str, key: bytes, cookie_format: str) -> str | None:
    """None unless this key signed the cookie, and it has not expired."""
    claim, _, signature = cookie.rpartition(".")
    is_ours = cookie.isascii() and claim.startswith(f"{cookie_format}.")
    if not (is_ours and hmac.compare_digest(signature, _signature(key, claim))):
        return None
    *_, expires_s, name = claim.split(".")
    return bytes.fromhex(name).decode() if time.time() < int(expires_s) else None


def plain_name(text: str) -> str:
    """One short line, fit for the journal."""
    return " ".join("".join(char if char.isprintable() else " " for char in text).split())[:MOST_NAME_CHARS]


def _token_in(environment: Mapping[str, str], variable: str) -> str:
    token = environment.get(variable, "").strip()
    if len(token) > MOST_TOKEN_CHARS or not (token.isascii() and token.isprintable()):
        remedy = f"Use up to {MOST_TOKEN_CHARS:,} printable ASCII characters, as from `openssl rand -hex 24`."
        raise InputError(variable, "this token cannot travel in an HTTP header", remedy)
    return token


def _signature(key: bytes, claim: str) -> str:
    return hmac.new(key, f"medsort cookie {claim}".encode(), hashlib.sha256).hexdigest()


def _new_token() -> str:
    return secrets.token_hex(20)


def _digest(token: bytes) -> bytes:
    return hashlib.sha256(token).digest()
