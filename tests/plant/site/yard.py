"""A small sound site to vary: a one-way ring with two docks, a trailer, and berths on spurs."""

import json
from copy import deepcopy

from plant.site import Site

RING = [[0, 0], [4, 0], "B", [12, 0], [12, 3], [12, 8], "D2", "D1", [0, 8], [0, 5], [0, 3], [0, 0]]
ROOM = [[-4, -2], [16, -2], [16, 12], [-4, 12]]


def yard_tables():
    places = {"D1": (3, 8), "D2": (9, 8), "B": (8, 0), "P1": (-2, 3), "P2": (-2, 5), "C": (14, 3)}
    stations = [{"id": "S1", "at_m": 3, "dock": "D1"}, {"id": "S2", "at_m": 9, "dock": "D2"}]
    belt = [[0, 9.5], [12, 9.5], [12, 11], [0, 11]]
    motion = {"speed_mps": 1.5, "accel_mps2": 1, "turn_dps": 180, "dock_s": 0.5, "drop_s": 1}
    spurs = [{"path": [at, berth], "two_way": True} for at, berth in [([0, 3], "P1"), ([0, 5], "P2"), ([12, 3], "C")]]
    return {
        "name": "yard",
        "categories": [{"id": "red"}, {"id": "blue"}],
        "lines": [{"id": "L", "path": belt, "speed_mps": 1, "manual_at_m": 11, "stations": stations}],
        "trailers": [{"id": "T", "node": "B", "takes": ["red", "blue"]}],
        "fleet": {"count": 2, "diameter_m": 0.8, **motion, "battery": {}},
        "layout": {
            "parking": ["P1", "P2"],
            "chargers": ["C"],
            "nodes": [{"id": name, "x": x, "y": y} for name, (x, y) in places.items()],
            "lanes": [{"path": list(RING)}, *spurs],
        },
    }


def yard(*changes):
    return Site.model_validate(changed(*changes))


def changed(*changes):
    tables = yard_tables()
    for change in changes:
        change(tables)
    return tables


def lanes(*more, ring=None):
    """A change that adds lanes, and with `ring` puts these in place of the ring."""

    def change(tables):
        listed = tables["layout"]["lanes"]
        if ring is not None:
            listed[:1] = [{"path": lane} if isinstance(lane, list) else lane for lane in deepcopy(ring)]
        listed += deepcopy(more)

    return change


def moved(node_id, x, y):
    return lambda tables: next(node for node in tables["layout"]["nodes"] if node["id"] == node_id).update(x=x, y=y)


def built(outline=ROOM, belt_width_m=0, **obstacles):
    listed = [{"id": name, "outline": corners} for name, corners in obstacles.items()]
    return lambda tables: tables.update(
        building={"outline": outline, "obstacles": listed, "belt_width_m": belt_width_m}
    )


def square(x, y, half_m=0.3):
    return [[x - half_m, y - half_m], [x + half_m, y - half_m], [x + half_m, y + half_m], [x - half_m, y + half_m]]


def written(folder, tables):
    """As TOML, with each entry of the layout's lists on a line of its own."""
    rows = [f"{key} = {_inline(value)}" for key, value in tables.items() if key != "layout"]
    rows.append("[layout]")
    for key, value in tables["layout"].items():
        listed = isinstance(value, list)
        rows += [f"{key} = [", *(f"{_inline(entry)}," for entry in value), "]"] if listed else [f"{key} = {value!r}"]
    path = folder / "yard.toml"
    path.write_text("\n".join(rows), encoding="utf-8")
    return path


def _inline(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_inline(inner)}" for key, inner in value.items()) + "}"
    return f"[{', '.join(map(_inline, value))}]" if isinstance(value, list) else json.dumps(value)
