"""From a file's bytes to its text, whichever way it was saved."""

import codecs
import contextlib
import io
import itertools
import re
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, NamedTuple

from plant.errors import InputError
from plant.files.limits import MIB
from plant.files.wording import printable, quoted

STANDARD_INPUT = "-"

# UTF-32 LE comes first because its mark begins with that of UTF-16 LE.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
    "\ufeff".encode("gb18030"): "gb18030",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook",
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected Office file",
    b"\x1f\x8b": "a gzip archive",
    b"PAR1\x15": "a Parquet file",
    b"%PDF": "a PDF file",
    b"SQLite format 3": "an SQLite database",
}
_HIGH_RUN = re.compile(rb"[\x80-\xff]+")
_EVERYDAY_CHINESE = re.compile(rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]")  # GB 2312: punctuation and first-level characters
_SAMPLE_RUNS = 2000
_HEAD_BYTES = 4096
_CHUNK_BYTES = MIB


class _Run(NamedTuple):
    """Bytes outside ASCII, and the byte on either side."""

    before: bytes
    high: bytes
    after: bytes


@dataclass(frozen=True, slots=True)
class Text:
    """A file's decoded text, with the encoding that was used."""

    text: str
    encoding: str
    guessed: bool = False


@dataclass(frozen=True, slots=True)
class TextFile:
    """Text that is never held whole."""

    file: IO[bytes]
    encoding: str
    guessed: bool = False

    def chunks(self) -> Iterator[str]:
        """Without the mark at the start, and the padding or Ctrl-Z that old programs leave at the end."""
        chunks = codecs.iterdecode(_byte_chunks(self.file), self.encoding)
        last = next(chunks, "").lstrip("\ufeff")
        for chunk in chunks:
            yield last
            last = chunk
        yield last.rstrip("\0\x1a")

    def lines(self, name: str, limit_chars: int) -> Iterator[str]:
        """With their ends, of whichever kind."""
        rest, count = "", 0
        for chunk in self.chunks():
            lines = io.StringIO(rest + chunk, newline="").readlines()
            if max(map(len, lines), default=0) > limit_chars:
                number = count + next(n for n, line in enumerate(lines, 1) if len(line) > limit_chars)
                problem = f"longer than the limit of {limit_chars:,} characters"
                raise InputError(f"{name}, line {number}", problem, "Check that it is the right file.")
            rest = lines.pop() if lines else ""
            count += len(lines)
            yield from lines
        if rest:
            yield rest


def name_of(source: Path | str) -> str:
    return "standard input" if str(source) == STANDARD_INPUT else printable(str(source))


@contextlib.contextmanager
def open_bytes(source: Path | str, limit_bytes: int) -> Iterator[IO[bytes]]:
    """A file that can be gone through more than once. What comes through a pipe is kept on disk for that."""
    name = name_of(source)
    with contextlib.ExitStack() as stack:
        file: IO[bytes]
        try:
            is_piped = str(source) == STANDARD_INPUT
            file = sys.stdin.buffer if is_piped else stack.enter_context(open(source, "rb"))
            if is_piped or not Path(source).is_file():
                pipe, file = file, stack.enter_context(tempfile.SpooledTemporaryFile(_CHUNK_BYTES))
                while file.tell() <= limit_bytes and (chunk := pipe.read(_CHUNK_BYTES)):
                    file.write(chunk)
        except FileNotFoundError:
            raise InputError(name, "there is no such file", "Check the path.") from None
        except OSError as error:
            raise InputError(name, f"cannot be read ({error.strerror})", "Give a file that you may read.") from None
        if file.seek(0, io.SEEK_END) > limit_bytes:
            raise InputError(name, f"larger than the limit of {limit_bytes // MIB} MiB", "Check the file, or split it.")
        file.seek(0)
        yield file


def read_bytes(source: Path | str, limit_bytes: int) -> bytes:
    with open_bytes(source, limit_bytes) as file:
        return file.read()


def decode(data: bytes, name: str, encoding: str | None = None, remedy: str = "Save it as UTF-8.") -> Text:
    text = text_file(io.BytesIO(data), name, encoding, remedy)
    return Text("".join(text.chunks()), text.encoding, text.guessed)


def text_file(file: IO[bytes], name: str, encoding: str | None, remedy: str) -> TextFile:
    """A byte-order mark settles the encoding, then `encoding`; failing both, the bytes must speak for themselves."""
    file.seek(0)
    head = file.read(_HEAD_BYTES)
    for magic, kind in _NOT_TEXT.items():
        if head.startswith(magic):
            raise InputError(name, f"this is {kind}, not text", "Unpack it, or save it as text in UTF-8.")
    encoding = next((codec for mark, codec in _MARKS.items() if head.startswith(mark)), encoding or _wide(head))
    try:
        "a".encode(encoding or "utf-8")  # unlike a decoder, this refuses codecs such as base64
        line = _first_bad_line(file, encoding or "utf-8")
    except (LookupError, ValueError):
        raise InputError("--encoding", f"{quoted(encoding)} is no text encoding", "Try cp1252 or gb18030.") from None
    if line is None:
        return TextFile(file, encoding or "utf-8")
    place = f"{name}, line {line}"
    if encoding is not None:
        raise InputError(place, f"this is not valid {encoding}", remedy)

    found = (run for chunk in _byte_chunks(file) for run in _HIGH_RUN.finditer(chunk))
    runs = list(map(_with_neighbours, itertools.islice(found, _SAMPLE_RUNS)))
    if 2 * sum(_is_utf_8(run.high) for run in runs) >= len(runs):
        raise InputError(place, "a character in another encoding stands in a UTF-8 file", "Type it again there.")
    for codec, fits in (("cp1252", _looks_western), ("gb18030", _looks_chinese)):
        if fits(runs) and _first_bad_line(file, codec) is None:
            return TextFile(file, codec, guessed=True)
    raise InputError(place, f"the encoding is not UTF-8, UTF-16, Windows-1252 or GB18030{_hint(runs)}", remedy)


def _byte_chunks(file: IO[bytes]) -> Iterator[bytes]:
    """From the start, wherever another reader of the file has got to."""
    position = 0
    while True:
        file.seek(position)
        if not (chunk := file.read(_CHUNK_BYTES)):
            return
        position += len(chunk)
        yield chunk


def _first_bad_line(file: IO[bytes], codec: str) -> int | None:
    decoder = codecs.getincrementaldecoder(codec)()
    feeds = returns = 0
    for chunk in itertools.chain(_byte_chunks(file), [b""]):
        try:
            decoder.decode(chunk, final=not chunk)
        except UnicodeDecodeError as error:
            good = error.object[: error.start]
            return 1 + (feeds + good.count(b"\n") or returns + good.count(b"\r"))
        feeds, returns = feeds + chunk.count(b"\n"), returns + chunk.count(b"\r")
    return None


def _with_neighbours(run: re.Match[bytes]) -> _Run:
    return _Run(run.string[run.start() - 1 : run.start()], run[0], run.string[run.end() : run.end() + 1])


def _is_utf_8(data: bytes) -> bool:
    return data.decode(errors="ignore").encode() == data


def _wide(head: bytes) -> str | None:
    """UTF-16 without a mark shows in the zero byte beside each ASCII character."""
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and max(even, odd) > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _looks_western(runs: list[_Run]) -> bool:
    """Accents and signs stand alone, or two or three together inside a word of ASCII letters."""
    fitting = sum(
        len(high) == 1 or (len(high) <= 3 and (before.isalpha() or after.isalpha())) for before, high, after in runs
    )
    return fitting >= 0.9 * len(runs)


def _looks_chinese(runs: list[_Run]) -> bool:
    everyday = sum(2 * len(_EVERYDAY_CHINESE.findall(run.high[:200])) for run in runs)
    return everyday > 0.5 * sum(len(run.high[:200]) for run in runs)


def _hint(runs: list[_Run]) -> str:
    # A detector is often wrong on tables, which hold few words. So it may suggest, but never decides.
    from charset_normalizer import from_bytes

    sample = b" ".join((run.high + run.after)[:200] for run in runs)
    best = from_bytes(sample, cp_isolation=["cp1250", "cp1251", "cp1253", "cp932", "cp949", "cp950"]).best()
    return f" (it may be {best.encoding})" if best else ""
