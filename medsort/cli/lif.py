"""`medsort import-lif` and `medsort export-lif`: exchange a floor with a vehicle maker's tools."""

import itertools
import json
import sys
import time
from pathlib import Path
from typing import Annotated, Literal

import typer

from medsort.cli.output import JsonFlag, SiteArgument, note, print_json
from plant.files.wording import counted


def import_lif(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A VDMA LIF file, version 0.11, 1.0 or 2.0.")],
    out: Annotated[Path | None, typer.Option(help="The site file to write; standard output if not given.")] = None,
    name: Annotated[str | None, typer.Option(help="The site's name; by default that of the file.")] = None,
    vehicle_type: Annotated[str | None, typer.Option(help="Keep only what this type of vehicle may use.")] = None,
    unit: Annotated[Literal["m", "cm", "mm"], typer.Option(help="The unit of the file's coordinates.")] = "m",
    two_way: Annotated[bool, typer.Option("--two-way", help="Drive an edge both ways if it has no reverse.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Turn a LIF layout into the start of a site file, and say what must still be added."""
    from plant.lif import read_floor, site_draft
    from plant.lif.draft import TO_ADD

    floor = read_floor(file, vehicle_type, unit, two_way)
    draft = site_draft(floor, name or file.stem)
    written = _write(draft, out, f"{file.stem}.toml") if out or not as_json else None
    if as_json:
        site = {"out": str(written)} if written else {"site": draft}
        print_json({**floor.counts, "warnings": floor.warnings, "to_add": TO_ADD, **site})
    note(f"{floor.source}: {', '.join(counted(count, noun[:-1]) for noun, count in floor.counts.items())}")
    for warning in floor.warnings:
        note(f"warning: {warning}")
    note("\n  ".join([f"Add these to {written or 'the site'}, and then run `medsort check` on it:", *TO_ADD]))


def export_lif(
    site: SiteArgument,
    out: Annotated[Path | None, typer.Option(help="The LIF file to write; standard output if not given.")] = None,
) -> None:
    """Write a site's floor as LIF 1.0."""
    from plant.lif import lif_document
    from plant.lif.export import export_warnings
    from plant.site import load_site

    plant = load_site(site)
    document = lif_document(plant, time.time())
    written = _write(json.dumps(document, indent=2, ensure_ascii=False) + "\n", out, f"{plant.name}.lif.json")
    sizes = f"{counted(len(plant.graph.nodes), 'node')}, {counted(len(plant.graph.edges), 'edge')}"
    note(f"{written or plant.name}: {sizes}")
    for warning in export_warnings(plant):
        note(f"warning: {warning}")


def _write(text: str, out: Path | None, name_in_folder: str) -> Path | None:
    """Write UTF-8. A file that is in the way may hold somebody's work, so it is kept under another name."""
    content = text.encode()
    if out is None:
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
        return None
    path = out / name_in_folder if out.is_dir() else out
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.is_file() and path.read_bytes() not in (content, b""):
        names = (path.with_name(f"{path.name}.{number}.bak") for number in itertools.count(1))
        kept = path.rename(next(name for name in names if not name.exists()))
        note(f"The earlier {path} is kept as {kept}.")
    path.write_bytes(content)
    return path
