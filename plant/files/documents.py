"""Read a TOML or JSON file into a pydantic model, in any usual encoding and with any line ends."""

from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from plant.errors import InputError
from plant.files.limits import MAX_JSON_BYTES, MAX_TOML_BYTES
from plant.files.syntax import parse_json, parse_toml, with_plain_line_ends
from plant.files.text import decode, name_of, read_bytes

Model = TypeVar("Model", bound=BaseModel)


def load_json(path: Path, model: type[Model]) -> Model:
    text = read_text(path, MAX_JSON_BYTES)
    return validate(parse_json(text, name_of(path)), model, name_of(path), text)


def load_toml(path: Path, model: type[Model]) -> Model:
    text = read_text(path, MAX_TOML_BYTES)
    return validate(parse_toml(text, name_of(path)), model, name_of(path), text, toml=True)


def read_toml(path: Path) -> dict[str, Any]:
    """The tables as they are written."""
    return parse_toml(read_text(path, MAX_TOML_BYTES), name_of(path))


def validate(document: object, model: type[Model], name: str, text: str = "", *, toml: bool = False) -> Model:
    """Check a parsed document against its model. Given the text that it came from, a fault gets its line."""
    try:
        return model.model_validate(document)
    except ValidationError as error:
        from plant.files.key_lines import line_of
        from plant.files.model_errors import explain

        raise explain(error, document, model, name, lambda path: line_of(text, path, toml=toml)) from None


def read_text(path: Path, limit_bytes: int) -> str:
    text = decode(read_bytes(path, limit_bytes), name_of(path)).text
    if not text.strip():
        raise InputError(name_of(path), "the file is empty", "Check that it was saved.")
    return with_plain_line_ends(text)
