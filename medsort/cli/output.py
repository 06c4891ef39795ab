"""What every command shares: `--json` on standard output, everything else for people on standard error."""

import json
import sys
from typing import Annotated

import typer

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object on standard output.")]
Seed = Annotated[int, typer.Option(min=0, metavar="N", help="Seed of every random choice.")]
SiteArgument = Annotated[str, typer.Argument(metavar="SITE", help="A built-in site (paper, hall, hub) or a TOML file.")]


def print_json(document: object) -> None:
    print(json.dumps(document, allow_nan=False))


def note(text: str) -> None:
    print(text, file=sys.stderr)
