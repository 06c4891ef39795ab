"""`medsort draw`: the floor as a picture."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from medsort.cli.output import SiteArgument, note
from plant.errors import InputError


def draw(
    site: SiteArgument,
    out: Annotated[Path | None, typer.Option(help="The SVG file to write; standard output if not given.")] = None,
) -> None:
    """Draw a site's floor to scale, sound or not, and mark what `check` finds. A building file is drawn too."""
    from medsort.report.drawing import site_svg
    from medsort.site_review import review
    from plant.files.documents import read_toml
    from plant.files.wording import counted
    from plant.site import load_site, site_path
    from plant.site.findings import Finding
    from plant.site.load import is_building_file
    from plant.site.sketch import Sketch

    if out and out.is_dir():
        out = out / f"{site_path(site).stem}.svg"
    if out and out.suffix.lower() != ".svg":
        raise InputError(str(out), "the drawing is an SVG file", "Give --out a name that ends in .svg.")
    try:
        plant = load_site(site)
        sketch, (problems, warnings) = Sketch.of(plant), review(plant, site_path(site))
    except InputError as error:
        tables = read_toml(site_path(site))
        sketch, warnings = Sketch.salvaged(tables), []
        refusal = _refusal_of_building(site) if is_building_file(tables) else str(error)
        problems = [Finding(line.strip()) for line in refusal.split("\n") if line]
        if not (sketch.graph.nodes or sketch.lines or sketch.building):
            raise
    picture = f"{site_svg(sketch, problems, warnings)}\n".encode()
    if out:
        out.parent.mkdir(parents=True, exist_ok=True)
        out.write_bytes(picture)
    else:
        sys.stdout.buffer.write(picture)
        sys.stdout.buffer.flush()
    note(f"Drew {out or site}, with {counted(len(problems), 'problem')} and {counted(len(warnings), 'warning')}.")


def _refusal_of_building(path: str) -> str:
    from plant.site.brief import load_brief

    try:
        load_brief(path)
    except InputError as error:
        return str(error)
    return ""
