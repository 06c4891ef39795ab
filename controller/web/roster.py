"""The named operators of a data directory. They have a file of their own, which the ledger's readers need not see."""

import hashlib
import hmac
import os
import secrets
import sqlite3
import tempfile
import unicodedata
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Literal, Self

from pydantic import BaseModel, Field, ValidationError

from controller.web.access import Role, plain_name
from plant.errors import InputError

FILE_NAME = "operators.json"
PASSWORD_CHARS = range(8, 201)
# scrypt's N, r and p: 32 MiB, and as slow as the 128 MiB that OWASP's guide to password storage gives first.
COST = (2**15, 8, 3)


class PasswordHash(BaseModel):
    """A password's salted scrypt digest."""

    scrypt: tuple[int, int, int] = Field(description="N, r and p.")
    salt: str
    digest: str = ""

    @classmethod
    def of(cls, password: str) -> Self:
        unfinished = cls(scrypt=COST, salt=secrets.token_hex(16))
        return unfinished.model_copy(update={"digest": unfinished._digest_of(password)})

    def matches(self, password: str) -> bool:
        return hmac.compare_digest(self._digest_of(password).encode(), self.digest.encode())

    def _digest_of(self, password: str) -> str:
        n, r, p = self.scrypt
        typed = unicodedata.normalize("NFKC", password).encode(
            errors="replace"
        )  # keyboards compose accents differently
        return hashlib.scrypt(typed, salt=self.salt.encode(), n=n, r=r, p=p, maxmem=2**30, dklen=32).hex()


class Operator(BaseModel):
    """A person who may sign in under their own name."""

    name: str
    role: Role
    password: PasswordHash
    cookie_key: str = Field(default_factory=lambda: secrets.token_hex(32), description="Signs their sign-ins.")


class Roster(BaseModel):
    """The content of the file of named operators."""

    format: Literal[1] = 1
    operators: list[Operator] = []

    @classmethod
    def read(cls, directory: Path) -> Self:
        path = directory / FILE_NAME
        try:
            return cls.model_validate_json(path.read_bytes())
        except (FileNotFoundError, NotADirectoryError):
            return cls()
        except OSError as error:
            raise InputError(str(path), error.strerror or "", "It must belong to the controller's user.") from None
        except ValidationError:
            remedy = "Use the medsort that wrote it, or remove it and add the operators again."
            raise InputError(str(path), "this is damaged, or of a newer format", remedy) from None

    def find(self, name: str) -> Operator | None:
        return next((operator for operator in self.operators if name_key(operator.name) == name_key(name)), None)


@contextmanager
def editing(directory: Path) -> Iterator[Roster]:
    """One editor at a time, so that nobody who was removed is written back. The file changes in one step."""
    directory.mkdir(parents=True, exist_ok=True)
    lock_path = directory / "operators.lock"
    with closing(sqlite3.connect(lock_path, timeout=30)) as lock:
        _give_to_owner_of(directory, lock_path)
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
        roster = Roster.read(directory)
        yield roster
        with tempfile.TemporaryDirectory(dir=directory) as scratch:
            draft = Path(scratch) / FILE_NAME
            draft.touch(0o600)
            with draft.open("wb") as file:
                file.write(roster.model_dump_json(indent=2).encode())
                file.flush()
                os.fsync(file.fileno())
            _give_to_owner_of(directory, draft)
            draft.replace(directory / FILE_NAME)


def name_key(name: str) -> str:
    """Two names with one key are the same person's."""
    return unicodedata.normalize("NFKC", plain_name(name)).casefold()


def _give_to_owner_of(directory: Path, file: Path) -> None:
    """What root writes here, the controller's user must still be able to open."""
    if os.name == "posix" and os.geteuid() == 0:
        status = directory.stat()
        os.chown(file, status.st_uid, status.st_gid, follow_symlinks=False)
