"""Find and read a site."""

from collections.abc import Mapping
from pathlib import Path

from plant.errors import InputError
from plant.files.documents import load_toml, read_toml
from plant.files.wording import printable
from plant.site.model import Site
from plant.site.table import BUNDLED

BUILT_IN_SITES = ("hall", "paper", "hub")


def site_path(site: str | Path) -> Path:
    if site in BUILT_IN_SITES:
        return BUNDLED / f"{site}.toml"
    if not Path(site).exists():
        remedy = f"Give the path of a site file, or a built-in site: {', '.join(BUILT_IN_SITES)}."
        raise InputError(str(site), "there is no such site", remedy)
    return Path(site)


def load_site(site: str | Path) -> Site:
    """A built-in site by its name, or a TOML file by its path."""
    path = site_path(site)
    try:
        return load_toml(path, Site)
    except InputError:
        if not (path.is_file() and is_building_file(read_toml(path))):
            raise
    remedy = "`medsort design` makes a site from it, and `medsort draw` shows it."
    raise InputError(printable(str(site)), "this is a building file, not a site", remedy)


def is_building_file(tables: Mapping[str, object]) -> bool:
    return "doors" in tables and "layout" not in tables
