// What never moves: the building, lanes, berths, bays and belts. It is drawn again only when the view changes.

import { distance, isSameGround, middleOf, moved, onBelt } from "./geometry.js";

export const DETAIL_PX_PER_M = 9; // below this there is room for shapes, and none for words
export const beltPx = (scale) => Math.max(4, Math.min(0.8 * scale, 13 + 0.16 * scale));

export function drawGround(pen, camera, site, floor) {
  const { scale, toScreen } = camera;
  const nodes = floor.nodes.map(toScreen);
  pen.clear(camera.width, camera.height);
  if (site.building) drawBuilding(pen, camera, site.building);
  const lanes = [...floor.ways.values()].map((way) => way.map(toScreen));
  pen.lines(lanes, { stroke: "lane", width: Math.max(2, floor.vehicleM * 0.8 * scale) });
  if (scale >= DETAIL_PX_PER_M) {
    pen.chevrons(oneWayMarks(site, floor, camera), Math.min(5, 0.14 * scale), { stroke: "lane-mark", width: 1.2 });
  }
  const boxPx = Math.max(3, floor.vehicleM * 1.35 * scale);
  const box = (node, stroke) => pen.box(nodes[node], [boxPx, boxPx], { fill: "floor", stroke, radius: boxPx / 5 });
  for (const node of site.parking) box(node, "lane-mark");
  for (const node of site.chargers) {
    box(node, "good");
    drawBolt(pen, nodes[node], boxPx * 0.34, "good");
  }
  for (const { belt, dock } of floor.stations.values()) {
    pen.lines([[toScreen(belt), toScreen(dock)]], { stroke: "belt", width: Math.max(1.5, 0.25 * scale) });
  }
  for (const node of [...site.stations.map((s) => s.dock), ...site.trailers.map((t) => t.node)]) box(node, "faint");
  if (scale >= 40) {
    for (const node of new Set([...site.parking, ...site.chargers])) {
      pen.text(moved(nodes[node], [1, 0], boxPx / 2 + 3), site.nodes[node][0], { size: 10, weight: 400, align: "left" });
    }
  }
  for (const line of site.lines) drawBelt(pen, camera, line, floor.lines.get(line.id));
}

export function drawBolt(pen, [x, y], size, fill) {
  const corners = [[0.25, -1], [-0.6, 0.15], [-0.05, 0.15], [-0.25, 1], [0.6, -0.15], [0.05, -0.15]];
  pen.lines([corners.map(([dx, dy]) => [x + dx * size, y + dy * size])], { fill });
}

/** Spread out, so that short edges do not turn into a row of teeth. */
function oneWayMarks(site, { ways, between }, { scale, toScreen }) {
  const marks = [];
  for (const [id, a, b] of site.edges) {
    const [way, back] = [ways.get(id), between.get(`${b} ${a}`)];
    if (back && isSameGround(way, back)) continue;
    const [[x, y], [toX, toY]] = middleOf(way).map(toScreen);
    const mark = [x, y, Math.atan2(toY - y, toX - x)];
    if (!marks.length || distance(mark, marks.at(-1)) > 3 * scale) marks.push(mark);
  }
  return marks;
}

function drawBuilding(pen, { toScreen }, { outline, obstacles }) {
  const closed = (corners) => [...corners, corners[0]].map(toScreen);
  pen.lines([closed(outline)], { stroke: "faint", width: 2 });
  for (const obstacle of obstacles) pen.lines([closed(obstacle.outline)], { fill: "lane-mark", stroke: "faint" });
}

function drawBelt(pen, { scale, toScreen }, line, { diverter, manual }) {
  const width = beltPx(scale);
  pen.lines([[...line.path, line.path[0]].map(toScreen)], { stroke: "belt", width });
  const [from, to] = [diverter, manual].map(toScreen);
  const end = moved(from, [to[0] - from[0], to[1] - from[1]], Math.min(1.6, (width / 2 + 13) / distance(from, to)));
  pen.lines([[from, end]], { stroke: "belt", width: width * 0.6 });
  if (scale < DETAIL_PX_PER_M) return;
  const marks = [];
  for (let metres = 1.5; metres < line.loop_m; metres += 3) {
    const { at, way } = onBelt(line, metres);
    marks.push([...toScreen(at), Math.atan2(-way[1], way[0])]);
  }
  pen.chevrons(marks, width * 0.22, { stroke: "floor", width: 1.5 });
  pen.tag(end, "Manual lane", "belt", "soft");
}

export function drawScaleBar(pen, { scale, height }) {
  const metres = [1, 2, 5, 10, 20, 50, 100, 200, 500].find((length) => length * scale >= 45) ?? 1000;
  const [left, right, y] = [12, 12 + metres * scale, height - 9];
  pen.lines([[[left, y - 4], [left, y], [right, y], [right, y - 4]]], { stroke: "faint" });
  pen.text([right + 6, y - 2], `${metres} m`, { weight: 400, align: "left", halo: "floor" });
}
