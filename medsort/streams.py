"""Streams for the Python API: read one for a site, and turn one into a batch."""

import warnings
from collections.abc import Iterable
from pathlib import Path

from medsort.hidden_packages import explaining_hidden_packages
from plant.arrival import Arrival
from plant.errors import InputError
from plant.files.arrivals import ReadOptions, read_arrivals
from plant.files.notices import read_notices
from plant.files.wording import suggestion
from plant.instance import Instance
from plant.notice import Notice
from plant.site import Site, load_site
from plant.site.check import require_sound


def sound_site(site: Site | str | Path) -> Site:
    """A site, a built-in name or a TOML file, refused unless it passes `medsort check`."""
    plant = site if isinstance(site, Site) else load_site(site)
    require_sound(plant, site.name if isinstance(site, Site) else site)
    return plant


def load_arrivals(
    path: Path | str, site: Site | str | Path = "hall", options: ReadOptions | None = None
) -> list[Arrival]:
    """The items of a stream in time order, with the site's categories. What is odd about it becomes a warning."""
    stream = read_arrivals(path, site if isinstance(site, Site) else load_site(site), options or ReadOptions())
    for warning in stream.warnings:
        warnings.warn(f"{path}: {warning}", stacklevel=2)
    return stream.items


def load_notices(
    path: Path | str, site: Site | str | Path = "hall", options: ReadOptions | None = None
) -> list[Notice]:
    """The advance notices in a file, with the site's categories. What is odd about it becomes a warning."""
    found = read_notices(path, site if isinstance(site, Site) else load_site(site), options or ReadOptions())
    for warning in found.warnings:
        warnings.warn(warning, stacklevel=2)
    return found.notices


def batch_instance(
    site: Site | str | Path, arrivals: Iterable[Arrival], vehicles: int | None = None, line: str | None = None
) -> Instance:
    """The stream as one batch for `plan` and `fleet`, on the site's first line unless another is named."""
    with explaining_hidden_packages():
        from planner import instances
        from planner.floor import Floor

    plant = sound_site(site)
    lines = {each.id: each for each in plant.lines}
    if line is not None and line not in lines:
        raise InputError("--line", f"the site has no line {line!r}", suggestion(line, lines))
    chosen = lines[line] if line else plant.lines[0]
    items = sorted((item for item in arrivals if item.line in (None, chosen.id)), key=lambda item: item.time_s)
    return instances.batch_instance(plant, Floor(plant, traffic=False), chosen, items, vehicles or plant.fleet.count)
