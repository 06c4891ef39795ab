"""Random small floors, many of which `check` refuses."""

from itertools import product

from plant.site import Site


def random_site(chance):
    """A crooked grid with missing, one-way and crossing lanes, and berths on spurs at odd angles."""
    columns, rows, pitch_m = chance.randint(2, 5), chance.randint(2, 4), chance.uniform(1.6, 4)
    points = {
        (c, r): (pitch_m * (c + chance.uniform(-0.2, 0.2)), pitch_m * (r + chance.uniform(-0.2, 0.2)))
        for c, r in product(range(columns), range(rows))
    }
    nodes = [{"id": str(key), "x": x, "y": y} for key, (x, y) in points.items()]
    lanes, two_way = [], chance.choice([0.3, 0.7, 1.0])
    for (c, r), (dc, dr, share) in product(
        points, [(1, 0, 0.85), (0, 1, 0.85), (1, 1, 0.2), (1, -1, 0.2), (2, 1, 0.05)]
    ):
        if (c + dc, r + dr) in points and chance.random() < share:
            lanes.append(
                {"path": chance.sample([str((c, r)), str((c + dc, r + dr))], 2), "two_way": chance.random() < two_way}
            )
    rim = [(key, (0, side)) for key in points for side, row in [(-1, 0), (1, rows - 1)] if key[1] == row]
    rim += [(key, (side, 0)) for key in points for side, column in [(-1, 0), (1, columns - 1)] if key[0] == column]
    berths = []
    for key, (dx, dy) in chance.sample(rim, chance.randint(2, min(8, len(rim)))):
        berths.append(f"P{len(berths)}")
        x, y = (at + step * 1.8 + chance.uniform(-0.5, 0.5) for at, step in zip(points[key], (dx, dy), strict=True))
        nodes.append({"id": berths[-1], "x": x, "y": y})
        lanes.append({"path": [str(key), berths[-1]], "two_way": True})
    work = [str(key) for key in chance.sample(list(points), 4)]
    stations = [{"id": f"S{n}", "at_m": 3 + 3 * n, "dock": dock, "chute_items": 3} for n, dock in enumerate(work[:2])]
    fleet = {"count": chance.randint(max(2, len(berths) - 2), len(berths)), "diameter_m": chance.uniform(0.4, 0.9)}
    fleet |= chance.choice([{}, {"accel_mps2": 0.8, "turn_dps": 120, "dock_s": 0.5, "drop_s": 1, "slowness": 0.3}])
    return Site.model_validate(
        {
            "name": "random",
            "categories": [{"id": "red"}, {"id": "blue"}],
            "lines": [{"id": "L", "path": [[0, -9], [9, -9]], "speed_mps": 1, "manual_at_m": 12, "stations": stations}],
            "trailers": [
                {"id": name, "node": node, "takes": [name]}
                for name, node in zip(["red", "blue"], work[2:], strict=True)
            ],
            "fleet": fleet,
            "layout": {
                "node_spacing_m": chance.choice([None, 0.7, 1.3]),
                "parking": berths,
                "nodes": nodes,
                "lanes": lanes,
            },
        }
    )
