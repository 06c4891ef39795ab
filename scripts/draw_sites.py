"""Write the built-in sites `hall` and `hub`, whose floors repeat one pattern. Run: python scripts/draw_sites.py

The floor is a grid of cells. Pairs of one-way lanes run north to the docks and south to the trailers. Each dock and
trailer is the corner of a loop of its own, so that its queue blocks nobody else. Aisles run east and west across
the pairs, and the berths for parking and charging lie between the two lanes of a pair.
"""

from dataclasses import dataclass
from pathlib import Path

CELL_M = 1.2
PAIR_CELLS = 4
LEAD_IN_CELLS = 5  # of belt after the scanner, in which a vehicle can get from its berth to the first dock
ROW_OF_TRAILERS = ["pathological", "infectious", "sharps", "infectious", "pharmaceutical", "chemical"]


@dataclass
class Floor:
    name: str
    summary: str
    vehicles: int
    lines: int
    trailers: list[str]  # of one line, a pair of lanes each
    station_pairs: list[int]
    rows: int
    aisles: list[int]  # rows, westbound and eastbound in turn
    staging_rows: list[int]  # parking inside each station's loop
    parking_rows: list[int]
    charger_row: int


HALL = Floor(
    name="hall",
    summary="A sorting hall: one line, 8 stations, 12 trailers, and real-size vehicles on one-way lanes.",
    vehicles=30,
    lines=1,
    trailers=[category for category in ROW_OF_TRAILERS for _ in range(2)],
    station_pairs=[1, 2, 4, 5, 6, 7, 9, 10],
    rows=18,
    aisles=[4, 6, 11, 13],
    staging_rows=[16, 15],
    parking_rows=[10, 9],
    charger_row=7,
)
HUB = Floor(
    name="hub",
    summary="A regional hub: 4 lines, 24 stations, 48 trailers, and 200 real-size vehicles on one floor.",
    vehicles=200,
    lines=4,
    trailers=HALL.trailers,
    station_pairs=[1, 3, 5, 7, 9, 11],
    rows=32,
    aisles=[6, 8, 23, 25],
    staging_rows=[30, 29],
    parking_rows=[21, 19, 17, 15],
    charger_row=11,
)


def metres(cells: float) -> float:
    return round(cells * CELL_M, 3)


def point(column: float, row: float) -> str:
    return f"[{metres(column)}, {metres(row)}]"


def node(name: str, column: int, row: int) -> str:
    return f'{{ id = "{name}", x = {metres(column)}, y = {metres(row)} }}'


def array(key: str, rows: list[str], comment: str = "") -> str:
    return f"{key} = [{comment and '  # ' + comment}\n" + "".join(f"    {row},\n" for row in rows) + "]\n"


def names(key: str, ids: list[str], comment: str) -> str:
    return array(key, [", ".join(f'"{i}"' for i in ids[n : n + 12]) for n in range(0, len(ids), 12)], comment)


def line_table(floor: Floor, line: int) -> str:
    width = len(floor.trailers) * PAIR_CELLS
    west, east, near, far = line * width - 1, (line + 1) * width - 2.5, floor.rows + 2, floor.rows + 4
    corners = [(west + LEAD_IN_CELLS - 2, far), (west, far), (west, near), (east, near), (east, far)]
    stations = [
        f'{{ id = "S{n}", at_m = {metres(LEAD_IN_CELLS + pair * PAIR_CELLS + 1)}, dock = "D{n}", '
        "chute_items = 8, handling_s = 1 }"
        for n, pair in enumerate(floor.station_pairs, line * len(floor.station_pairs) + 1)
    ]
    return f"""[[lines]]
id = "L{line + 1}"
path = [{", ".join(point(*corner) for corner in corners)}]  # the loop, from the scanner
speed_mps = 1.5
induction_s = 1.0
manual_at_m = {metres(LEAD_IN_CELLS + east - west + 4)}
{array("stations", stations, "at_m is the distance along the belt; dock is a node of the layout")}
"""


def trailer_table(number: int, category: str) -> str:
    return f"""[[trailers]]
id = "T{number}"
node = "B{number}"
takes = ["{category}"]
max_items = 600
max_kg = 6000

"""


def spread(count: int) -> list[int]:
    """0 to count - 1, in an order whose every beginning lies evenly over the range."""
    return sorted(range(count), key=lambda n: f"{n:010b}"[::-1])


def layout_table(floor: Floor) -> str:
    pairs, top = len(floor.trailers) * floor.lines, floor.rows
    docks = [line * len(floor.trailers) + pair for line in range(floor.lines) for pair in floor.station_pairs]
    parking = [(docks[n], row) for row in floor.staging_rows for n in spread(len(docks))]
    parking += [(pair, row) for row in floor.parking_rows for pair in spread(pairs)]
    chargers = [(pair, floor.charger_row) for pair in range(pairs)]
    berths = {f"P{n}": cell for n, cell in enumerate(parking, 1)}
    berths |= {f"C{n}": cell for n, cell in enumerate(chargers, 1)}

    nodes = [node(f"D{n}", pair * PAIR_CELLS, top) for n, pair in enumerate(docks, 1)]
    nodes += [node(f"B{pair + 1}", pair * PAIR_CELLS + 2, 0) for pair in range(pairs)]
    nodes += [node(name, pair * PAIR_CELLS + 1, row) for name, (pair, row) in berths.items()]
    paths = []
    for pair in range(pairs):
        up, down, end = pair * PAIR_CELLS, pair * PAIR_CELLS + 2, top if pair in docks else floor.aisles[-1]
        north_end = f"{point(up, end)}, " if pair in docks else ""
        paths.append(f"{north_end}{point(down, end)}, {point(down, 0)}, {point(up, 0)}, {point(up, end)}")
    for number, row in enumerate(floor.aisles):
        ends = [point(0, row), point(pairs * PAIR_CELLS - 2, row)]
        paths.append(", ".join(ends[::-1] if number % 2 == 0 else ends))
    lanes = [f"{{ path = [{path}] }}" for path in paths]
    lanes += [
        f'{{ path = [{point(pair * PAIR_CELLS + 2, row)}, "{name}", {point(pair * PAIR_CELLS, row)}], two_way = true }}'
        for name, (pair, row) in berths.items()
    ]
    return (
        f'[layout]\nmap_id = "{floor.name}"\nnode_spacing_m = {CELL_M}\n'
        + names("parking", [name for name in berths if name[0] == "P"], "one for each vehicle, clear of the lanes")
        + names("chargers", [name for name in berths if name[0] == "C"], "likewise clear of the lanes")
        + array("nodes", nodes)
        + array(
            "lanes", lanes, "one-way unless marked; a point is a node id or [x, y]; lanes join where they share one"
        )
    )


def site_file(floor: Floor) -> str:
    return f"""# {floor.summary}
# Lengths are metres and times are seconds. `medsort check FILE` validates a site; docs/reference/site.md has the keys.
format = 1
name = "{floor.name}"

# No [[categories]] are listed, so the built-in five apply.

[rules]
one_station_per_category = false
changeover_s = 30
never_follows = {{ pharmaceutical = ["chemical"] }}  # residues could react
storage_limit_h = 48

{"".join(line_table(floor, line) for line in range(floor.lines))}\
{"".join(trailer_table(n, category) for n, category in enumerate(floor.trailers * floor.lines, 1))}\
[fleet]
count = {floor.vehicles}
diameter_m = 0.7
clearance_m = 0.3  # kept free between two footprints
speed_mps = 1.5
accel_mps2 = 1.2
turn_dps = 180
dock_s = 0.5
drop_s = 1.0
max_load_kg = 30  # a heavier item goes to the manual lane
slowness = 0.1  # emulated vehicles drive up to a tenth slower, at random

[fleet.battery]
driving_h = 6
charging_h = 1

{layout_table(floor)}"""


if __name__ == "__main__":
    for built_in in (HALL, HUB):
        path = Path(__file__).parents[1] / "plant" / "sites" / f"{built_in.name}.toml"
        path.write_text(site_file(built_in), encoding="utf-8")
