"""The site to scale, as SVG in metres, and the congestion map on it."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from devices.world.logbook import Logbook
from medsort.report.markup import Markup, legend, table, tag
from plant.files.quantities import say_duration
from plant.site import Line, Node, Site

Point = tuple[float, float]
MOST_SPOTS = 400
LISTED_SPOTS = 3
_SHADES = 8


class FloorPlan:
    """Draws a site for the report. North is up, so y is negated. Several floors stand side by side."""

    def __init__(self, site: Site, book: Logbook) -> None:
        self._site, self._book = site, book
        points = [(node.x, node.y) for node in site.graph.nodes] + [p for line in site.lines for p in line.path]
        points += [point for edge in site.graph.edges for point in site.graph.points(edge)[1:-1]]
        xs, ys = zip(*points, *(site.building.outline if site.building else ()), strict=True)
        width_m, height_m = max(xs) - min(xs), max(ys) - min(ys)
        self._pitch_m = 1.2 * width_m + 2
        width_m += self._pitch_m * (len({node.map_id for node in site.graph.nodes}) - 1)
        # The size of symbols and letters: less where they would run into each other.
        extent_m, bays = max(width_m, 1.3 * height_m, 20), [site.graph.node(trailer.node) for trailer in site.trailers]
        apart_m = min((math.dist(self._place(a), self._place(b)) for a, b in pairwise(bays)), default=math.inf)
        self.unit_m = round(min(extent_m / 100, max(apart_m / 4.5, extent_m / 250)), 3)
        margin_m = 4 * self.unit_m
        self.box = [
            round(v, 2)
            for v in (min(xs) - margin_m, -max(ys) - margin_m, width_m + 2 * margin_m, height_m + 2 * margin_m)
        ]

    def point(self, floor: int, x: float, y: float) -> Point:
        return round(x + max(floor, 0) * self._pitch_m, 2), round(-y, 2)

    def belt(self, line: Line) -> list[Point]:
        floor = self._floor(self._site.graph.node(line.stations[0].dock))
        return [self.point(floor, x, y) for x, y in [*line.path, line.path[0]]]

    def chute(self, line: Line, at_m: float) -> Point:
        return self.point(self._floor(self._site.graph.node(line.stations[0].dock)), *line.point_at(at_m))

    def definitions(self) -> Markup:
        """What both the map and the playback show."""
        site, unit_m = self._site, self.unit_m
        lanes = tag("path", d=self._path(range(len(site.graph.edges))), class_="lane", stroke_width=0.15 * unit_m)
        berths = [
            self._square(self._place(site.graph.node(node)), 0.9, kind)
            for kind, nodes in (("parking", site.layout.parking), ("charger", site.layout.chargers))
            for node in nodes
        ]
        belts = [part for line in site.lines for part in self._line(line)]
        ground = tag("g", *self._building(), lanes, *berths, *belts, id="ground")
        labels = tag("g", *self._labels(), id="labels")
        return tag("svg", tag("defs", ground, labels), class_="definitions", aria_hidden="true")

    def picture(self, title: str, *layers: Markup, over: str = "") -> Markup:
        ground, labels = tag("use", href="#ground"), tag("use", href="#labels")
        box = " ".join(map(str, self.box))
        floor = tag("svg", ground, *layers, labels, viewBox=box, role="img", aria_label=title, class_="floor")
        switch = Markup('<label class="quiet"><input type="checkbox"> Enlarge</label>')
        return tag("div", switch, tag("div", tag("div", floor, over, class_="stage"), tabindex=0), class_="map")

    def congestion(self) -> Iterator[Markup]:
        passes, spots = self._book.passes, Counter(self._book.standing_s).most_common(MOST_SPOTS)
        most = max(passes.values(), default=0)
        shades: dict[int, list[int]] = {}
        for edge, count in passes.items():
            shades.setdefault(math.ceil(_SHADES * count / most), []).append(edge)
        flows = [
            tag("path", d=self._path(edges), class_="flow", stroke_width=round(0.12 * shade * self.unit_m, 3))
            for shade, edges in sorted(shades.items())
        ]
        discs = []
        for spot, stood_s in spots:
            (x, y), radius_m = self.point(*spot), round(1.8 * self.unit_m * math.sqrt(stood_s / spots[0][1]), 3)
            discs.append(tag("circle", tag("title", say_duration(stood_s)), cx=x, cy=y, r=radius_m, class_="jam"))
        yield self.picture("Congestion map", *flows, *discs)
        held = (
            f"held up here: the largest disc is {say_duration(spots[0][1])} in all" if spots else "nobody was held up"
        )
        yield legend([(f"driven: the widest lane {most:,} times in one direction", "driving"), (held, "waiting")])
        if spots:
            all_s = sum(self._book.standing_s.values())
            rows = [
                (f"({spot[1]:g}, {spot[2]:g})", self._landmark(spot), say_duration(stood_s), f"{stood_s / all_s:.0%}")
                for spot, stood_s in spots[:LISTED_SPOTS]
            ]
            yield table(["worst places (m)", "nearest station or trailer", "held up", "of all"], rows, text_columns=2)

    def _building(self) -> Iterator[Markup]:
        if building := self._site.building:
            floor = self._book.floors.get(self._site.building_map_id, 0)
            for outline, kind in [(building.outline, "wall"), *((o.outline, "obstacle") for o in building.obstacles)]:
                corners = " ".join("{:g},{:g}".format(*self.point(floor, x, y)) for x, y in outline)
                yield tag("polygon", points=corners, class_=kind, stroke_width=round(0.3 * self.unit_m, 3))

    def _line(self, line: Line) -> Iterator[Markup]:
        corners = self.belt(line)
        yield tag(
            "path", d="M" + "L".join(f"{x} {y}" for x, y in corners) + "Z", class_="belt", stroke_width=self.unit_m
        )
        for station in line.stations:
            (x, y), dock = self.chute(line, station.at_m), self._place(self._site.graph.node(station.dock))
            yield tag("path", d=f"M{x} {y}L{dock[0]} {dock[1]}", class_="belt", stroke_width=0.6 * self.unit_m)
            yield self._square(dock, 1.5, "dock")

    def _labels(self) -> Iterator[Markup]:
        for line in self._site.lines:
            yield self._label(self.belt(line)[0], line.id, -1.4)
            yield self._label(self.chute(line, line.manual_at_m), "manual", -1.4)
            yield from (self._label(self.chute(line, station.at_m), station.id, -1.4) for station in line.stations)
        for trailer in self._site.trailers:
            place = self._place(self._site.graph.node(trailer.node))
            yield self._square(place, 1.7, "trailer")
            yield self._label(place, trailer.id, 2.0)

    def _landmark(self, spot: tuple[int, float, float]) -> str:
        site = self._site
        marks = [(s.dock, f"station {s.id}") for s in site.stations] + [
            (t.node, f"trailer {t.id}") for t in site.trailers
        ]
        away_m, name = min(
            (math.dist(self.point(*spot), self._place(site.graph.node(node))), name) for node, name in marks
        )
        return f"{away_m:.1f} m from {name}" if away_m > 0.1 else f"at {name}"

    def _path(self, edges: range | list[int]) -> str:
        graph = self._site.graph
        lines = []
        for edge in map(graph.edges.__getitem__, edges):
            floor, end = self._floor(graph.nodes[edge.start]), self._place(graph.nodes[edge.end])
            points = [*(self.point(floor, x, y) for x, y in graph.points(edge)[:-1]), end]
            lines.append("M" + "L".join(f"{x:g} {y:g}" for x, y in points))
        return "".join(lines)

    def _square(self, centre: Point, units: float, kind: str) -> Markup:
        side_m = round(units * self.unit_m, 3)
        x, y = (round(value - side_m / 2, 3) for value in centre)
        return tag("rect", x=x, y=y, width=side_m, height=side_m, class_=kind, stroke_width=round(self.unit_m / 8, 3))

    def _label(self, place: Point, text: str, units_below: float) -> Markup:
        # Letters are scaled rather than sized, because browsers enforce a least font size.
        placing = f"translate({place[0]} {place[1] + units_below * self.unit_m:.2f}) scale({self.unit_m / 10:.4f})"
        return tag("text", text, transform=placing, class_="label")

    def _floor(self, node: Node) -> int:
        return self._book.floors.get(node.map_id or "", 0)

    def _place(self, node: Node) -> Point:
        return self.point(self._floor(node), node.x, node.y)
