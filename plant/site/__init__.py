"""The site: what stands where, read from a TOML file."""

from plant.site.building import Building, Obstacle
from plant.site.curve import Curve
from plant.site.fleet import Battery, Fleet, Profile, Vehicle
from plant.site.frame import Frame
from plant.site.graph import Edge, LaneGraph
from plant.site.layout import Lane, Layout, Load, Node
from plant.site.load import BUILT_IN_SITES, load_site, site_path
from plant.site.model import Category, Line, Rules, Site, Station, Trailer

__all__ = [
    "BUILT_IN_SITES",
    "Battery",
    "Building",
    "Category",
    "Curve",
    "Edge",
    "Fleet",
    "Frame",
    "Lane",
    "LaneGraph",
    "Layout",
    "Line",
    "Load",
    "Node",
    "Obstacle",
    "Profile",
    "Rules",
    "Site",
    "Station",
    "Trailer",
    "Vehicle",
    "load_site",
    "site_path",
]
