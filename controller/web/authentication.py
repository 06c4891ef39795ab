"""Who may come in: by a shared token, or by a name with its own password. Wrong guesses are slowed down."""

import asyncio
import logging
import math
import time
from pathlib import Path

from controller.web.access import Tokens, Visitor, name_in, plain_name, signed
from controller.web.roster import COST, FILE_NAME, PasswordHash, Roster, name_key
from plant.errors import InputError

MOST_WAIT_S = 3.0
NAMED_COOKIE = "2"
_SWEEP_AT = 1000

log = logging.getLogger("medsort.web")


class TooManyGuesses(Exception):
    """Raised when a visitor must wait before trying another token or password."""

    def __init__(self, wait_s: float) -> None:
        self.wait_s = math.ceil(wait_s)
        super().__init__(f"There were too many wrong guesses. Try again in {self.wait_s} s.")


class Throttle:
    """Slows down guessing.

    Under each key, `burst` wrong guesses are free. After those, a guess gets its turn once in `every_s`.

    A turn is taken before the guess is looked at, so that guessing in parallel gains nothing.
    """

    def __init__(self, burst: int, every_s: float) -> None:
        self._every_s, self._credit_s = every_s, (burst - 1) * every_s
        self._paid_s: dict[str, float] = {}  # when the turns that were taken will have been earned

    def wait_s(self, key: str) -> float:
        return max(0.0, self._paid_s.get(key, 0.0) - self._credit_s - time.monotonic())

    def take_turn(self, key: str) -> None:
        now = time.monotonic()
        if len(self._paid_s) >= _SWEEP_AT:
            self._paid_s = {other: paid_s for other, paid_s in self._paid_s.items() if paid_s > now}
        self._paid_s[key] = max(now, self._paid_s.get(key, 0.0)) + self._every_s

    def give_back(self, key: str) -> None:
        """The guess was right."""
        if key in self._paid_s:
            self._paid_s[key] -= self._every_s


class Authenticator:
    """Turns a token, a password or a cookie into a visitor."""

    def __init__(self, tokens: Tokens, data: Path | None = None) -> None:
        self._tokens, self._data = tokens, data
        self._by_address, self._by_name = Throttle(burst=30, every_s=0.5), Throttle(burst=5, every_s=15.0)
        self._hashing = asyncio.Lock()  # one at a time, so that guesses take at most one core from the controller
        self._roster, self._roster_stamp = Roster(), object()

    async def with_token(self, token: bytes, address: str) -> Visitor | None:
        await _turn(self._by_address, address)
        if role := self._tokens.role_of(token):
            self._by_address.give_back(address)
            return Visitor(role)
        return None

    async def sign_in(self, name: str, secret: str, address: str, *, may_be_password: bool) -> str | None:
        """The cookie, if the secret is a shared token or the password of that name."""
        if visitor := await self.with_token(secret.strip().encode(errors="replace"), address):
            return self._tokens.cookie_for(Visitor(visitor.role, plain_name(name) or visitor.role))
        if not (may_be_password and self.roster.operators):
            return None
        await _turn(self._by_name, name_key(name))
        # A name that does not exist takes as long, so that the answer does not tell which do.
        operator = self.roster.find(name)
        password = operator.password if operator else PasswordHash(scrypt=COST, salt="")
        async with self._hashing:
            is_right = await asyncio.to_thread(password.matches, secret)
        if not (operator and is_right):
            log.warning("wrong password", extra={"fields": {"name": operator and operator.name, "address": address}})
            return None
        self._by_address.give_back(address)
        self._by_name.give_back(name_key(name))
        return signed(operator.cookie_key.encode(), NAMED_COOKIE, "named", operator.name)

    def with_cookie(self, cookie: str) -> Visitor | None:
        if not cookie.startswith(f"{NAMED_COOKIE}."):
            return self._tokens.visitor_of(cookie)
        for operator in self.roster.operators:
            if name_in(cookie, operator.cookie_key.encode(), NAMED_COOKIE) == operator.name:
                return Visitor(operator.role, operator.name, verified=True)
        return None

    @property
    def roster(self) -> Roster:
        """As the file is now. While it cannot be read, nobody is on it."""
        if self._data and (stamp := _stamp(self._data / FILE_NAME)) != self._roster_stamp:
            self._roster, self._roster_stamp = Roster(), stamp
            try:
                self._roster = Roster.read(self._data)
            except InputError as error:
                log.error("no named operator can sign in", extra={"fields": {"problem": str(error)}})
        return self._roster


async def _turn(throttle: Throttle, key: str) -> None:
    if (wait_s := throttle.wait_s(key)) > MOST_WAIT_S:
        raise TooManyGuesses(wait_s)
    throttle.take_turn(key)
    if wait_s:
        await asyncio.sleep(wait_s)


def _stamp(path: Path) -> object:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_ctime_ns, status.st_size
