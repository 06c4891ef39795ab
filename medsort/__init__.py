"""Controller and digital twin of a medical-waste sorting plant.

What this module names is the public Python API; docs/reference/python.md has examples. Each name is imported on
first use, so that a command pays only for what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from medsort.hidden_packages import explaining_hidden_packages

if TYPE_CHECKING:
    from controller.dispatch.public import Assign, Fetch, Park, Policy, View
    from controller.store.ledger import Ledger
    from medsort.batch import Front, Instance, Plan, fleet, load_instance, plan
    from medsort.calibration import Calibration, calibrate
    from medsort.designer.search import Design, design
    from medsort.forecasting import forecast
    from medsort.limit import Limit, capacity
    from medsort.runners.ending import RunResult
    from medsort.sizing import Sweep, sweep
    from medsort.streams import batch_instance, load_arrivals, load_notices
    from medsort.twin import simulate
    from medsort.variation import vary
    from plant.arrival import Arrival
    from plant.errors import InputError
    from plant.files.arrivals import ReadOptions
    from plant.notice import Notice
    from plant.site import Site, load_site
    from plant.synthetic import generate_arrivals

__all__ = [
    "Arrival",
    "Assign",
    "Calibration",
    "Design",
    "Fetch",
    "Front",
    "InputError",
    "Instance",
    "Ledger",
    "Limit",
    "Notice",
    "Park",
    "Plan",
    "Policy",
    "ReadOptions",
    "RunResult",
    "Site",
    "Sweep",
    "View",
    "batch_instance",
    "calibrate",
    "capacity",
    "design",
    "fleet",
    "forecast",
    "generate_arrivals",
    "load_arrivals",
    "load_instance",
    "load_notices",
    "load_site",
    "plan",
    "simulate",
    "sweep",
    "vary",
]

_NAMES_IN = {
    "controller.store.ledger": ("Ledger",),
    "controller.dispatch.public": ("Assign", "Fetch", "Park", "Policy", "View"),
    "medsort.batch": ("Front", "Instance", "Plan", "fleet", "load_instance", "plan"),
    "medsort.designer.search": ("Design", "design"),
    "medsort.calibration": ("Calibration", "calibrate"),
    "medsort.forecasting": ("forecast",),
    "medsort.limit": ("Limit", "capacity"),
    "medsort.runners.ending": ("RunResult",),
    "medsort.streams": ("batch_instance", "load_arrivals", "load_notices"),
    "medsort.sizing": ("Sweep", "sweep"),
    "medsort.twin": ("simulate",),
    "medsort.variation": ("vary",),
    "plant.arrival": ("Arrival",),
    "plant.errors": ("InputError",),
    "plant.files.arrivals": ("ReadOptions",),
    "plant.notice": ("Notice",),
    "plant.site": ("Site", "load_site"),
    "plant.synthetic": ("generate_arrivals",),
}

if not TYPE_CHECKING:  # so that a type checker still flags a mistyped name

    def __getattr__(name: str) -> object:
        for module, names in _NAMES_IN.items():
            if name in names:
                with explaining_hidden_packages():
                    return getattr(import_module(module), name)
        raise AttributeError(f"module 'medsort' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, *(name for name in globals() if name.startswith("__"))]
