"""A site to scale as one SVG, which stands alone or goes into a page: directions, names, footprints and findings."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from medsort.report.markup import Markup, tag
from medsort.report.sheet import INK, MARGIN_PX, PAPER, QUIET, Sheet, chevron, disc, label, polygon, stroke
from plant.files.wording import counted
from plant.site import Line, Site
from plant.site.findings import Finding
from plant.site.graph import Spot
from plant.site.sketch import Sketch
from plant.site.table import Point

MOST_FINDINGS = 60
_LEAST_WIDTH_PX = 760
_ARROWS_APART_PX = 55
_BELT, _OBSTACLE, _PROBLEM, _ADVICE = "#b9a98c", "#aab3bb", "#c1272d", "#c96f00"
_LANES = {"one-way": "#1767a6", "two-way": "#8e9ba7", "loaded only": "#b0309a", "empty only": "#12a3a8"}
# The fill and the rim of a footprint.
_PLACES = {
    "dock": ("#cdeee3", "#14764f"),
    "trailer": ("#e3d9f3", "#6b48a8"),
    "parking": ("#f3f5f7", "#77848f"),
    "charger": ("#faf0a8", "#9a8a00"),
}
_HALO: dict[str, Any] = {"stroke": PAPER, "stroke_width": 3, "paint_order": "stroke", "stroke_linejoin": "round"}


def site_svg(site: Site | Sketch, problems: Sequence[Finding] = (), advice: Sequence[Finding] = ()) -> Markup:
    """The findings are numbered on the floor, and listed below it. It has no ids and no style sheet."""
    drawing = _Drawing(Sketch.of(site) if isinstance(site, Site) else site)
    return drawing.svg([*((found, _PROBLEM) for found in problems), *((found, _ADVICE) for found in advice)])


class _Drawing:
    def __init__(self, sketch: Sketch) -> None:
        self._sketch, self._graph = sketch, sketch.graph
        graph, building = sketch.graph, sketch.building
        floors = list(dict.fromkeys(node.map_id or "" for node in graph.nodes)) or [""]
        docks = [station.dock for line in sketch.lines for station in line.stations]
        self._main_floor = self._spot(docks[0]).map_id if docks else floors[0]
        points = [(node.x, node.y) for node in graph.nodes] + [p for edge in graph.edges for p in graph.points(edge)]
        points += [point for line in sketch.lines for point in line.path]
        if building:
            points += [*building.outline, *(p for obstacle in building.obstacles for p in obstacle.outline)]
        self._sheet = Sheet(points or [(0, 0)], floors, 1 + sketch.diameter_m / 2, top_px=64)
        self._radius_px = sketch.diameter_m / 2 * self._sheet.px_per_m or 9.0
        self._width_px = max(self._sheet.width_px, _LEAST_WIDTH_PX)
        self._lane_kinds: set[str] = set()

    def svg(self, findings: list[tuple[Finding, str]]) -> Markup:
        parts = [*self._heading(), *self._sheet.grid(), *self._building(), *self._lanes()]
        parts += [part for line in self._sketch.lines for part in self._line(line)]
        parts += [*self._places(), *self._legend()]
        y_px = self._sheet.bottom_px + 28
        for number, (finding, colour) in enumerate(findings[:MOST_FINDINGS], 1):
            parts += [*self._marks(finding, number, colour), *_badge((MARGIN_PX + 8, y_px), number, colour)]
            for row in textwrap.wrap(finding.text, int((self._width_px - 2 * MARGIN_PX - 24) / 7)):
                parts.append(label((MARGIN_PX + 24, y_px), row, 13, text_anchor="start"))
                y_px += 17
            y_px += 5
        if len(findings) > MOST_FINDINGS:
            more = f"`medsort check` lists {len(findings) - MOST_FINDINGS:,} more."
            parts.append(label((MARGIN_PX, y_px), more, 13, text_anchor="start"))
        width, height = math.ceil(self._width_px), math.ceil(y_px + 12)
        return tag(
            "svg",
            tag("title", f"The floor of {self._sketch.name}"),
            tag("rect", width=width, height=height, fill=PAPER),
            *parts,
            xmlns="http://www.w3.org/2000/svg",
            viewBox=f"0 0 {width} {height}",
            role="img",
            font_family="system-ui, sans-serif",
            text_anchor="middle",
        )

    def _heading(self) -> Iterator[Markup]:
        sketch = self._sketch
        counts = sum(len(line.stations) for line in sketch.lines), len(sketch.trailers), len(sketch.parking)
        kinds = zip((*counts, len(sketch.chargers)), ("station", "trailer", "parking place", "charger"), strict=True)
        sizes = ", ".join(counted(count, kind) for count, kind in kinds if count) or "No places"
        footprints = f" Circles are footprints of {sketch.diameter_m:g} m." if sketch.diameter_m else ""
        yield label((MARGIN_PX, 20), sketch.name, 18, text_anchor="start", font_weight=600)
        yield label((MARGIN_PX, 39), f"{sizes}. The grid is in metres.{footprints}", 12, QUIET, text_anchor="start")

    def _building(self) -> Iterator[Markup]:
        if building := self._sketch.building:
            yield polygon(self._sheet.trace(building.outline, self._main_floor), "none", INK, 3)
            for obstacle in building.obstacles:
                corners = self._sheet.trace(obstacle.outline, self._main_floor)
                xs, ys = zip(*corners, strict=True)
                fits = max(xs) - min(xs) > 7 * len(obstacle.id) and max(ys) - min(ys) > 14
                yield polygon(corners, _OBSTACLE, QUIET, 1)
                at = (min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2 if fits else max(ys) + 8
                yield label(at, obstacle.id, 12 if fits else 10, INK if fits else QUIET)

    def _lanes(self) -> Iterator[Markup]:
        graph, sheet = self._graph, self._sheet
        lines: dict[str, list[list[Point]]] = {}
        since_px: dict[int, float] = {}  # by lane: the length drawn since its last arrow
        for edge in graph.edges:
            start, end = graph.spot(edge.start), graph.spot(edge.end)
            points = [*sheet.trace(graph.points(edge)[:-1], start.map_id), sheet.at(end)]
            beside = (graph.edges[other] for other in graph.same_ground(edge))
            two_way = any(other.start == edge.end and other.only == edge.only for other in beside)
            if two_way and edge.start > edge.end:
                continue
            drawn = lines.setdefault(f"{edge.only} only" if edge.only else "two-way" if two_way else "one-way", [])
            drawn.append(points)
            length_px = sum(math.dist(a, b) for a, b in pairwise(points))
            since_px[edge.lane] = since_px.get(edge.lane, _ARROWS_APART_PX) + length_px
            if not two_way and since_px[edge.lane] >= _ARROWS_APART_PX:
                since_px[edge.lane] = 0.0
                drawn += _arrows(points, length_px, 6)
        self._lane_kinds = set(lines)
        for kind, drawn in lines.items():
            yield stroke(drawn, _LANES[kind], 1.5, stroke_linejoin="round")
        dots = ([sheet.at(graph.spot(node))] * 2 for node in range(len(graph.nodes)))
        yield stroke(dots, QUIET, 3.5, stroke_linecap="round")

    def _line(self, line: Line) -> Iterator[Markup]:
        sheet, building = self._sheet, self._sketch.building
        floor = self._spot(line.stations[0].dock).map_id if line.stations else self._main_floor
        loop = sheet.trace([*line.path, line.path[0]], floor)
        width_px = max(building.belt_width_m * sheet.px_per_m if building else 0, 9)
        yield stroke([loop], _BELT, width_px, stroke_linecap="square")
        yield stroke([arrow for side in pairwise(loop) for arrow in _arrows(side, math.dist(*side), 5)], PAPER, 1.5)
        stops = [(0.0, f"{line.id} scanner"), *[(line.manual_at_m, "manual")] * bool(line.manual_at_m)]
        for station in line.stations:
            chute = sheet.at(Spot(*line.point_at(station.at_m), floor))
            yield stroke([[chute, sheet.at(self._spot(station.dock))]], _PLACES["dock"][1], 1.5, stroke_dasharray="3 3")
            stops.append((station.at_m, station.id))
        for at_m, name in stops:
            x, y = sheet.at(Spot(*line.point_at(at_m), floor))
            yield disc((x, y), 4, INK)
            yield label((x, y - 13), name, 12, font_weight=600, **_HALO)

    def _places(self) -> Iterator[Markup]:
        sketch, radius_px = self._sketch, self._radius_px
        kinds = dict.fromkeys(sketch.parking, "parking") | dict.fromkeys(sketch.chargers, "charger")
        kinds |= {station.dock: "dock" for line in sketch.lines for station in line.stations}
        kinds |= {trailer.node: "trailer" for trailer in sketch.trailers}
        for number, node in enumerate(self._graph.nodes):
            if number >= self._graph.named_nodes and node.id not in kinds:
                continue
            x, y = self._sheet.at(self._graph.spot(number))
            if node.heading_deg is not None:
                east, north = math.cos(math.radians(node.heading_deg)), math.sin(math.radians(node.heading_deg))
                out_px = radius_px + 4 if node.id in kinds else 8
                tip = x + east * out_px, y - north * out_px
                yield stroke([[(x, y), tip], chevron(tip, (tip[0] + east, tip[1] - north), 5)], INK, 1.5)
            if node.id not in kinds:
                yield label((x + 4, y - 7), node.id, 9, QUIET, text_anchor="start", **_HALO)
                continue
            title = tag("title", f"{kinds[node.id]} {node.id} at ({node.x:g}, {node.y:g})")
            yield disc((x, y), radius_px, *_PLACES[kinds[node.id]], title, stroke_width=1.5, fill_opacity=0.9)
            size_px = min(12.0, 3 * radius_px / len(node.id))
            yield label((x, y), node.id, size_px) if size_px >= 6 else label((x, y), node.id, 9, **_HALO)
        for trailer in sketch.trailers:
            x, y = self._sheet.at(self._spot(trailer.node))
            yield label((x, y + radius_px + 9), trailer.id, 12, font_weight=600, **_HALO)
            takes = trailer.takes if len(trailer.takes) <= 2 else [f"{len(trailer.takes)} categories"]
            for row, category in enumerate(takes):
                yield label((x, y + radius_px + 26 + 10 * row), category, 10, _PLACES["trailer"][1], **_HALO)

    def _legend(self) -> Iterator[Markup]:
        x, y = float(MARGIN_PX), self._sheet.bottom_px - 6
        for kind in [*_PLACES, *(kind for kind in _LANES if kind in self._lane_kinds), "belt"]:
            if kind in _PLACES:
                yield disc((x + 11, y), 6, *_PLACES[kind], stroke_width=1.5)
            else:
                arrow = [chevron((x + 9, y), (x + 18, y), 6)] * (kind == "one-way")
                yield stroke([[(x, y), (x + 18, y)], *arrow], _LANES.get(kind, _BELT), 1.5 if kind in _LANES else 7)
            yield label((x + 23, y), kind, 12, QUIET, text_anchor="start")
            x += 38 + 6.5 * len(kind)

    def _marks(self, finding: Finding, number: int, colour: str) -> Iterator[Markup]:
        radius_px = max(self._radius_px + 3, 10)
        for spot in finding.spots:
            x, y = self._sheet.at(spot)
            yield disc((x, y), radius_px, "none", colour, tag("title", finding.text), stroke_width=2.5)
            yield from _badge((round(x + radius_px, 1), round(y - radius_px, 1)), number, colour)

    def _spot(self, node: str) -> Spot:
        return self._graph.spot(self._graph.node_index[node])


def _badge(at: Point, number: int, colour: str) -> list[Markup]:
    return [disc(at, 8, colour), label(at, str(number), 10, PAPER, font_weight=700)]


def _arrows(points: Sequence[Point], length_px: float, size_px: float) -> list[list[Point]]:
    """Arrowheads spread evenly along a line; at least one."""
    step_px = length_px / max(1, round(length_px / (2 * _ARROWS_APART_PX)))
    arrows, ahead_px = [], step_px / 2
    for a, b in pairwise(points):
        while ahead_px < (side_px := math.dist(a, b)):
            share = ahead_px / side_px
            arrows.append(chevron((a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share), b, size_px))
            ahead_px += step_px
        ahead_px -= side_px
    return arrows
