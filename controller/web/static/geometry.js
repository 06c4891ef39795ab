// Where things stand, in metres. A site gives points only, so chutes and trailers are fitted into the room there is.

const AXES = [[0, 1], [0, -1], [1, 0], [-1, 0]];
const TRAILER_M = { width: 2.8, length: 3 };
const POINT_M = 0.4; // a vehicle of no size is drawn this large

export const distance = (a, b) => Math.hypot(b[0] - a[0], b[1] - a[1]);
export const moved = (point, way, by) => [point[0] + way[0] * by, point[1] + way[1] * by];
const minus = (a, b) => [a[0] - b[0], a[1] - b[1]];
const dot = (a, b) => a[0] * b[0] + a[1] * b[1];
const best = (things, score) => things.reduce((a, b) => (score(b) > score(a) ? b : a));
const axisOf = (way) => best(AXES, (axis) => dot(axis, way));
const sized = (way, along, across) => (way[0] ? [along, across] : [across, along]);

function distanceToStretch(point, a, b) {
  const way = minus(b, a);
  const share = Math.max(0, Math.min(1, dot(minus(point, a), way) / (dot(way, way) || 1)));
  return distance(point, moved(a, way, share));
}

export const distanceToWay = (point, way) => Math.min(...way.slice(1).map((to, n) => distanceToStretch(point, way[n], to)));

/** The middle of a list of points, and the next point after it. */
export function middleOf(way) {
  const [before, after] = [way[Math.floor((way.length - 1) / 2)], way[Math.floor(way.length / 2)]];
  return [moved(before, minus(after, before), 0.5), way[Math.floor((way.length + 1) / 2)]];
}

/** Whether two edges cover the same ground, in either direction. */
export const isSameGround = (a, b) => distanceToWay(middleOf(a)[0], b) < 0.1;

/** The points that lead from `at`, which is on the first edge of these nodes, to the last of them. */
export function wayOn({ nodes, between }, route, at) {
  const [first, ...rest] = route.slice(1).map((to, n) => between.get(`${route[n]} ${to}`) ?? [nodes[route[n]], nodes[to]]);
  if (!first) return [];
  const next = best([...first.keys()].slice(1), (n) => -distanceToStretch(at, first[n - 1], first[n]));
  return [...first.slice(next), ...rest.flatMap((way) => way.slice(1))];
}

/** The point that far along a line's loop, and the direction of travel there. */
export function onBelt({ path, loop_m }, metres) {
  let left = ((metres % loop_m) + loop_m) % loop_m;
  for (const [n, from] of path.entries()) {
    const to = path[(n + 1) % path.length];
    const length = distance(from, to);
    if (length && left <= length) {
      const way = minus(to, from).map((part) => part / length);
      return { at: moved(from, way, left), way };
    }
    left -= length;
  }
  return { at: path[0], way: [1, 0] };
}

export function survey(site) {
  const nodes = site.nodes.map(([, x, y]) => [x, y]);
  const { curves } = site;
  const ways = new Map(site.edges.map(([id, a, b]) => [id, curves.get(id) ?? [nodes[a], nodes[b]]]));
  const between = new Map([...site.edges].reverse().map(([id, a, b]) => [`${a} ${b}`, ways.get(id)]));
  const stations = new Map(site.stations.map((station) => [station.id, chuteOf(station, site, nodes)]));
  const trailers = new Map(site.trailers.map((trailer) => [trailer.id, trailerOf(trailer, site, nodes, ways)]));
  const lines = new Map(site.lines.map((line) => [line.id, endsOf(line)]));
  const corners = [...trailers.values()].flatMap(({ at, size }) => [moved(at, size, 0.5), moved(at, size, -0.5)]);
  const all = [...nodes, ...site.lines.flatMap((line) => line.path), ...[...lines.values()].map((l) => l.manual), ...corners];
  const bounds = boundsOf(all.concat([...curves.values()].flat(), site.building?.outline ?? []));
  return { nodes, ways, between, stations, trailers, lines, bounds, vehicleM: site.fleet.diameter_m || POINT_M };
}

function boundsOf(points) {
  const extreme = (pick) => points.reduce((a, b) => [pick(a[0], b[0]), pick(a[1], b[1])]);
  const [low, high] = [extreme(Math.min), extreme(Math.max)];
  return { centre: moved(low, minus(high, low), 0.5), size: minus(high, low) };
}

function roomAround(at, others) {
  return others.reduce((room, other) => Math.min(room, distance(at, other) || Infinity), Infinity);
}

function chuteOf(station, site, nodes) {
  const belt = onBelt(station.line, station.at_m).at;
  const dock = nodes[station.dock];
  const way = axisOf(minus(dock, belt));
  const gap = Math.max(1, Math.min(2.6, distance(belt, dock)));
  const room = roomAround(dock, site.stations.map((other) => nodes[other.dock]));
  const size = sized(way, gap * 0.48, Math.min(gap * 1.1, room * 0.8));
  return { belt, dock, way, at: moved(belt, way, gap * 0.5), size, label: moved(belt, way, -Math.max(1, gap / 2)), room };
}

/** On the side of its node that has no lanes, and by preference away from the lines. */
function trailerOf(trailer, site, nodes, ways) {
  const node = nodes[trailer.node];
  const scale = Math.min(1, (0.4 * roomAround(node, site.trailers.map((other) => nodes[other.node]))) / 1.9);
  const [width, length] = [TRAILER_M.width * scale, TRAILER_M.length * scale];
  const centreOn = (way) => moved(node, way, 0.2 + 0.75 * (site.fleet.diameter_m || POINT_M) + length / 2);
  const near = [...ways.values()].filter((lane) => distanceToWay(node, lane) < 2 * length);
  const room = (way) => Math.min(length, ...near.map((lane) => distanceToWay(centreOn(way), lane)));
  const away = axisOf(minus(node, best(site.stations.map((s) => nodes[s.dock]), (dock) => -distance(dock, node))));
  const way = best(AXES, (axis) => Math.min(room(axis), length * 0.6) + 0.01 * dot(axis, away));
  return { node, at: centreOn(way), size: sized(way, length, width) };
}

function endsOf(line) {
  const { at, way } = onBelt(line, line.manual_at_m);
  const side = [-way[1], way[0]];
  const outward = dot(side, minus(at, boundsOf(line.path).centre)) < 0 ? -1 : 1;
  const southOfLoop = line.path[0][1] <= boundsOf(line.path).centre[1];
  return { scanner: line.path[0], southOfLoop, diverter: at, manual: moved(at, side, 1.3 * outward) };
}
