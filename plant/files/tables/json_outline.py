"""A JSON document whose long lists of objects stay in the file, and are read anew each time they are gone through."""

import itertools
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NoReturn

from plant.errors import InputError
from plant.files.limits import MAX_ROWS
from plant.files.syntax import json_decoder, parse_json, with_plain_line_ends
from plant.files.tables.table import Number, too_many_rows
from plant.files.text import TextFile

_SPACE = re.compile(r"\s*")
_SHORT_LIST = 1000


@dataclass(frozen=True)
class LongList:
    """A list of a JSON document that is read from the file whenever it is iterated."""

    name: str
    text: TextFile
    key: str | None  # None if the list is the document

    def __iter__(self) -> Iterator[object]:
        for key, value in _Scanner(self.name, self.text).members():
            if key == self.key and isinstance(value, Iterator):
                yield from value
                return


def outline(name: str, text: TextFile) -> object:
    if sum(chunk.count("},") for chunk in text.chunks()) > MAX_ROWS:
        raise too_many_rows(name)
    scanner = _Scanner(name, text)
    members: dict[str | None, object] = {}
    for key, value in scanner.members():
        if key in members:
            scanner.fail()
        if isinstance(value, Iterator):
            first = list(itertools.islice(value, _SHORT_LIST))
            is_long = len(first) == _SHORT_LIST and isinstance(first[0], dict)
            members[key] = LongList(name, text, key) if is_long else [*first, *value]
        else:
            members[key] = value
    return members.get(None, members)


class _Scanner:
    def __init__(self, name: str, text: TextFile) -> None:
        self._name, self._text = name, text
        self._chunks = text.chunks()
        self._buffer, self._at = "", 0
        self._decoder = json_decoder(number=Number)

    def members(self) -> Iterator[tuple[str | None, object]]:
        """Those of the top object, or the top list under None. A list is an iterator, good until the next member."""
        keys: Iterator[str | None] = (self._key() for _ in self._parts("{", "}"))
        for key in [None] if self._peek() == "[" else keys:
            if self._peek() == "[":
                elements = (self._value() for _ in self._parts("[", "]"))
                yield key, elements
                for _ in elements:
                    pass
            else:
                yield key, self._value()
        if self._peek():
            self.fail()

    def fail(self) -> NoReturn:
        """Only a parser of the whole text can say where the fault is."""
        parse_json(with_plain_line_ends("".join(self._text.chunks())), self._name, self._decoder)
        raise InputError(self._name, "this holds no records", 'Write [{"item_id": ..., ...}, ...].')

    def _parts(self, opening: str, closing: str) -> Iterator[None]:
        """Pauses at the start of each member or element."""
        self._take(opening)
        if self._peek() != closing:
            yield
            while self._peek() == ",":
                self._at += 1
                yield
        self._take(closing)

    def _key(self) -> str:
        if self._peek() != '"':
            self.fail()
        key = str(self._value())
        self._take(":")
        return key

    def _value(self) -> object:
        self._peek()
        while True:
            try:
                value, end = self._decoder.raw_decode(self._buffer, self._at)
            except json.JSONDecodeError:
                if not self._read_more():
                    self.fail()
            except (ValueError, RecursionError):
                self.fail()
            else:
                if end + 2 < len(self._buffer) or not self._read_more():  # a number may go on in the next chunk
                    self._at = end
                    return value

    def _take(self, sign: str) -> None:
        if self._peek() != sign:
            self.fail()
        self._at += 1

    def _peek(self) -> str:
        while True:
            space = _SPACE.match(self._buffer, self._at)
            self._at = space.end() if space else self._at
            if self._at < len(self._buffer) or not self._read_more():
                return self._buffer[self._at : self._at + 1]

    def _read_more(self) -> bool:
        """At least doubles what is held, so that a long value is parsed only a few times."""
        parts = [self._buffer[self._at :]]
        for chunk in self._chunks:
            parts.append(chunk)
            if sum(map(len, parts)) > 2 * len(parts[0]):
                break
        if len(parts) > 1:
            self._buffer, self._at = "".join(parts), 0
        return len(parts) > 1
