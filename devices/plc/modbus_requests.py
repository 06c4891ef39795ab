"""Which Modbus requests cover a set of tags. A number is never split between two, and a text only if it must be."""

from collections.abc import Container, Iterable
from dataclasses import dataclass, replace

from devices.plc import registers
from devices.plc.addresses import Address
from devices.plc.tags import Tag


@dataclass(frozen=True, slots=True, order=True)
class Piece:
    """A tag's registers, or some of a text's."""

    start: Address
    count: int
    tag_name: str
    is_text: bool


@dataclass(frozen=True, slots=True)
class Request:
    """One run of neighbouring addresses that is read or written at once."""

    pieces: tuple[Piece, ...]

    @property
    def start(self) -> Address:
        return self.pieces[0].start

    @property
    def count(self) -> int:
        return self.pieces[-1].start.offset + self.pieces[-1].count - self.start.offset

    def halves(self) -> list["Request"]:
        """To ask for the same in two parts. Empty if it cannot be split."""
        if middle := len(self.pieces) // 2:
            return [Request(self.pieces[:middle]), Request(self.pieces[middle:])]
        (piece,) = self.pieces
        parts = _cut(piece, (piece.count + 3) // 4 * 2)
        return [Request((part,)) for part in parts] if len(parts) > 1 else []


def requests_for(tags: Iterable[Tag], most: int, bridgeable: Container[Address] = ()) -> list[Request]:
    """Besides the tags' own registers, a request covers only `bridgeable` ones."""
    whole = (Piece(registers.addresses(tag)[0], registers.width(tag), tag.name, tag.type == "string") for tag in tags)
    found: list[Request] = []
    for piece in sorted(part for each in whole for part in _cut(each, most)):
        if found and (last := found[-1]).start.area == piece.start.area:
            joined = Request((*last.pieces, piece))
            gap = range(last.start.offset + last.count, piece.start.offset)
            if joined.count <= most and all(Address(piece.start.area, offset) in bridgeable for offset in gap):
                found[-1] = joined
                continue
        found.append(Request((piece,)))
    return found


def _cut(piece: Piece, most: int) -> list[Piece]:
    """At even offsets, which some PLCs insist on."""
    if not piece.is_text or piece.count <= most:
        return [piece]
    area, first, most = piece.start.area, piece.start.offset, most - most % 2
    return [
        replace(piece, start=Address(area, first + done), count=min(most, piece.count - done))
        for done in range(0, piece.count, most)
    ]
