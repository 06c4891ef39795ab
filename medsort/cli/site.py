"""`medsort init` and `medsort check`: start a site file, and validate one."""

import json
from pathlib import Path
from typing import Annotated

import typer

from medsort.cli.output import JsonFlag, SiteArgument, note, print_json
from plant.errors import InputError


def init(
    like: Annotated[str, typer.Argument(metavar="[SITE]", help="The built-in site to start from.")] = "hall",
    building: Annotated[
        bool, typer.Option("--building", help="Write a building file for `medsort design` instead.")
    ] = False,
    out: Annotated[
        Path | None, typer.Option(help="A new file to write; by default site.toml, or building.toml.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a commented site file, or building file, to edit."""
    from plant.site import BUILT_IN_SITES, site_path
    from plant.site.table import BUNDLED

    if like not in BUILT_IN_SITES:
        remedy = f"Name one of {', '.join(BUILT_IN_SITES)}, and give the file to write with --out."
        raise InputError(like, "there is no such built-in site", remedy)
    kind = "building" if building else "site"
    if out is None or out.is_dir():
        out = (out or Path()) / f"{kind}.toml"
    if out.exists():
        raise InputError(str(out), "the file exists", "Give another name with --out, or remove it first.")
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_bytes((BUNDLED / "building.toml" if building else site_path(like)).read_bytes())
    note(f"Wrote {out}. Edit it, then run: medsort {f'design {out} ARRIVALS' if building else f'check {out}'}")
    if as_json:
        print_json({kind: str(out)})


def check(
    site: SiteArgument,
    out: Annotated[Path | None, typer.Option(help="Write what --json prints to this file.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Validate a site, test that vehicles fit and cannot deadlock, and warn of what is probably a slip."""
    from medsort.site_review import review
    from plant.files.wording import counted, printable
    from plant.site import load_site, site_path

    def report(document: dict[str, object]) -> None:
        if out:
            _write_report(out, site, document)
        if as_json:
            print_json(document)

    try:
        plant = load_site(site)
        found, warnings = ([each.text for each in part] for part in review(plant, site_path(site)))
    except InputError as error:
        report({"problems": [str(error)], "warnings": [], "vehicle_diameter_m": None, "vehicles": []})
        raise
    fleet, graph = plant.fleet, plant.graph
    if as_json or out:
        vehicles = [
            {"manufacturer": vehicle.manufacturer, "serial": vehicle.serial, "mapId": start.map_id, "nodeId": start.id}
            | {"x": start.x, "y": start.y, "speed": fleet.speed_mps}
            | ({"name": vehicle.name} if vehicle.name != vehicle.serial else {})
            for vehicle in plant.vehicles(plant.max_vehicles if fleet.diameter_m else None)
            for start in [graph.node(vehicle.start)]
        ]
        facts = {"vehicle_diameter_m": fleet.diameter_m, "default_vehicles": fleet.count, "vehicles": vehicles}
        report({"problems": found, "warnings": warnings, **facts})
    for warning in warnings:
        note(f"warning: {printable(warning)}")
    if found:
        listing = "\n  ".join([f"{counted(len(found), 'problem')}:", *map(printable, found)])
        raise InputError(site, listing, "`medsort draw` shows where.")
    if not as_json:
        counts = len(plant.lines), len(plant.stations), len(plant.trailers), len(graph.nodes)
        sizes = ", ".join(map(counted, counts, ["line", "station", "trailer", "node"]))
        print(f"{site} is sound: {sizes}; {counted(fleet.count, 'vehicle')}, and room for {plant.max_vehicles}.")


def _write_report(out: Path, site: str, document: dict[str, object]) -> None:
    if out.is_dir():
        out = out / "check.json"
    if out.exists() and Path(site).exists() and out.samefile(site):
        raise InputError(str(out), "this is the site file itself", "Give --out another name.")
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_text(json.dumps(document) + "\n", encoding="utf-8")
