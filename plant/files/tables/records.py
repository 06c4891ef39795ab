"""JSON and JSON Lines as a table whose header is every key in use."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from plant.errors import InputError
from plant.files.limits import MAX_COLUMNS, MAX_JSON_CELLS, MAX_NESTING, MAX_ROWS, MAX_STREAM_BYTES
from plant.files.syntax import json_decoder, parse_json, too_deep
from plant.files.tables.bad_rows import BadRows
from plant.files.tables.json_outline import LongList, outline
from plant.files.tables.table import Number, Row, Table, too_many_columns, too_many_rows
from plant.files.text import TextFile
from plant.files.wording import folded, quoted

_JSON_START = re.compile(r"""\s*(\{\s*["'}]|\[\s*[\[{\]])""")
_TWO_OBJECTS = re.compile(r"\s*+\{[^\r\n]*\}[ \t]*+[\r\n]\s*+\{")
_HALF_CHARACTER = re.compile("[\ud800-\udfff]")

Records = Callable[[], Iterable[tuple[int, object]]]


def looks_like_json(name: str, start: str) -> bool:
    return name.lower().endswith((".json", ".jsonl", ".ndjson")) or _JSON_START.match(start) is not None


def records_table(name: str, text: TextFile, start: str) -> Table:
    bad_rows = BadRows()
    if _TWO_OBJECTS.match(start):
        rows = _rows(name, "line", lambda: _lines(name, text, bad_rows), bad_rows)
        return Table(name, "JSON Lines", "line", rows, text.encoding, bad_rows=bad_rows)
    records = _records_in(outline(name, text), name)
    if isinstance(records, list) and records and all(isinstance(record, list) for record in records):
        numbered = enumerate(records, 1)  # rows without keys, of which the first may be a header
        rows = ((n, cells) for n, row in numbered if any(cells := [_text(value) for value in row[:MAX_COLUMNS]]))
    else:
        rows = _rows(name, "record", lambda: enumerate(records, 1), bad_rows)
    return Table(name, "JSON", "record", rows, text.encoding, bad_rows=bad_rows)


def _lines(name: str, text: TextFile, bad_rows: BadRows) -> Iterator[tuple[int, object]]:
    decoder = json_decoder(number=Number)
    for number, line in enumerate(text.lines(name, MAX_STREAM_BYTES), 1):
        try:
            if line := line.strip():
                yield number, parse_json(line, name, decoder, number)
        except InputError as error:
            bad_rows.add(number, None, error.problem, error.remedy)


def _records_in(document: Any, name: str) -> Iterable[Any]:
    """The document itself, its list of objects, the rows of a data frame, or the one record that it is."""
    if isinstance(document, list):
        # phpMyAdmin and SQL Developer wrap each table in an object that describes it.
        wrappers = [part for part in document if _wraps_a_table(part)]
        if len(wrappers) > 1:
            raise InputError(name, f"this holds {len(wrappers)} tables", "Export one of them alone.")
        return _records_in(wrappers[0], name) if wrappers else document
    if isinstance(document, LongList):
        return document
    if (frame := _rows_of_a_frame(document)) is not None:
        return frame
    lists = {key: value for key, value in document.items() if isinstance(value, list | LongList)}
    chosen = [key for key in lists if folded(key) in ("items", "arrivals")] or [
        key for key, value in lists.items() if isinstance(next(iter(value), None), dict)
    ]
    if len(chosen) > 1:
        problem = f"both {quoted(chosen[0])} and {quoted(chosen[1])} hold records"
        raise InputError(name, problem, 'Call the list of rows "items", and no other.')
    return _records_in(lists[chosen[0]], name) if chosen else [document]


def _wraps_a_table(part: object) -> bool:
    return isinstance(part, dict) and (
        (part.get("type") == "table" and isinstance(part.get("data"), list))
        or (part.keys() == {"columns", "items"} and isinstance(part["items"], list))
    )


def _rows_of_a_frame(document: dict[str, Any]) -> list[dict[str, Any]] | None:
    """For the ways in which pandas writes a frame other than as a list of objects."""
    titles, data, parts = document.get("columns"), document.get("data"), list(document.values())
    if isinstance(titles, list) and isinstance(data, list) and all(isinstance(row, list) for row in data):
        index = document.get("index")
        labels = index if isinstance(index, list) and len(index) == len(data) else [None] * len(data)
        return [
            {"index": label, **dict(zip(map(str, titles), row, strict=False))}
            for label, row in zip(labels, data, strict=True)
        ]
    if len(parts) > 1 and all(isinstance(part, list) and part and len(part) == len(parts[0]) for part in parts):
        is_flat = not any(isinstance(part[0], dict | list) for part in parts)
        return [dict(zip(document, row, strict=True)) for row in zip(*parts, strict=True)] if is_flat else None
    if parts and all(isinstance(part, dict) and part and part.keys() == parts[0].keys() for part in parts):
        if all(label[:1].isdigit() for label in parts[0]):
            return [{"index": label, **{title: part[label] for title, part in document.items()}} for label in parts[0]]
        return [{"index": label, **part} for label, part in document.items()]
    return None


def _rows(name: str, row_word: str, records: Records, bad_rows: BadRows) -> Iterator[Row]:
    """Goes through the records twice, first for their keys, so as not to hold them."""
    positions: dict[str, int] = {}
    for count, (number, record) in enumerate(records(), 1):
        if isinstance(record, dict) and (not record.keys() <= positions.keys() or dict in map(type, record.values())):
            for key, _ in _members(record, name):
                positions.setdefault(key, len(positions))
        if len(positions) > MAX_COLUMNS:
            raise too_many_columns(f"{name}, {row_word} {number}")
        if count > MAX_ROWS:
            raise too_many_rows(name)
        if count * len(positions) > MAX_JSON_CELLS:
            problem = f"records times distinct keys pass the limit of {MAX_JSON_CELLS:,}"
            raise InputError(f"{name}, {row_word} {number}", problem, "Remove the keys that are not needed.")
    yield 0, list(positions) or ["item_id", "time", "category"]

    for number, record in records():
        if not isinstance(record, dict):
            bad_rows.add(number, None, "this is not an object", 'Write {"item_id": ..., ...}.')
            continue
        cells = [""] * len(positions)
        for key, value in _members(record, name):
            cells[positions[key]] = _text(value)
        if not (text := "".join(cells)).isascii() and _HALF_CHARACTER.search(text):
            broken = next(filter(_HALF_CHARACTER.search, cells))
            bad_rows.add(number, None, f"{quoted(broken)} holds half a character", "Correct its \\u escape.")
        elif text:
            yield number, cells


def _members(record: dict[str, object], name: str, prefix: str = "", depth: int = 1) -> Iterator[tuple[str, object]]:
    """A nested object gives columns such as `scan.time`. MongoDB's `{"$date": ...}` only marks a value's type."""
    if depth > MAX_NESTING:
        raise too_deep(name)
    for key, value in record.items():
        path = prefix if prefix and key.startswith("$") and len(record) == 1 else f"{prefix}.{key}" if prefix else key
        if isinstance(value, dict):
            yield from _members(value, name, path, depth + 1)
        else:
            yield path, value


def _text(value: object) -> str:
    return value if isinstance(value, Number) else "" if value is None else str(value).strip()
