// What changes: items, chutes, trailers, vehicles and their paths. Drawing also notes where each thing is on screen.

import { distance, middleOf, moved, onBelt, wayOn } from "./geometry.js";
import { lookOf } from "./glyphs.js";
import { beltPx, DETAIL_PX_PER_M, drawBolt, drawScaleBar } from "./ground.js";
import { isSelected, plant, subjectOf, trailerFill } from "./plant.js";
import { nameOf } from "./widgets.js";
import { count } from "./words.js";

const MOST_SLOTS = 12;
const MOST_TAG_CHARS = 50;
const MOST_NAMED = 6;
const BODIES = { working: "vehicle", paused: "caution", out: "caution", fault: "alarm" }; // the later, the more on top

export const keyOf = ({ kind, id }) => `${kind} ${id}`;

export class Scene {
  spots = new Map(); // keyOf(thing) -> {kind, id, at, radius} or {kind, id, at, size}; later ones lie on top

  constructor(pen, camera, floor, motion) {
    Object.assign(this, { pen, camera, floor, motion });
  }

  draw(hovered) {
    const { state, selected } = plant;
    this.pen.clear(this.camera.width, this.camera.height);
    this.spots.clear();
    [this.tags, this.names] = [[], []];
    this.detailed = this.camera.scale >= DETAIL_PX_PER_M;
    state.closed_lanes.forEach((id) => this.#lane(id, "caution", true));
    for (const thing of [hovered, selected]) if (thing?.kind === "lane") this.#lane(thing.id, "accent", false);
    this.#paths();
    state.lines.forEach((line) => this.#scanner(line));
    state.stations.forEach((station) => this.#station(station));
    state.trailers.forEach((trailer) => this.#trailer(trailer));
    state.items.forEach((item) => item.stage === "belt" && this.#beltItem(item));
    this.#vehicles();
    state.strangers.forEach((stranger) => stranger.x !== null && !stranger.lifted && this.#stranger(stranger));
    // Only the most urgent causes are named, so that the names do not cover the floor.
    for (const [n, { cause, consequences, unseen }] of state.groups.entries()) {
      consequences.forEach((alarm) => this.#ring(subjectOf(alarm), "alarm", "on-alarm", false, false));
      const thing = subjectOf(cause);
      this.#ring(thing, "alarm", "on-alarm", unseen.length > 0, n < MOST_NAMED && !["item", "lane"].includes(thing?.kind));
    }
    this.#ring(selected, "accent", "on-accent", false, true);
    if (hovered && !isSelected(hovered.kind, hovered.id)) this.#ring(hovered, "ink", "card", false, true);
    drawScaleBar(this.pen, this.camera);
  }

  #spot(kind, id, shape) {
    this.spots.set(keyOf({ kind, id }), { kind, id, ...shape });
  }

  #lane(id, stroke, closed) {
    const way = this.floor.ways.get(id)?.map(this.camera.toScreen);
    if (!way) return;
    const [at] = middleOf(way);
    this.pen.lines([way], { stroke, width: Math.max(3, this.floor.vehicleM * 0.8 * this.camera.scale), alpha: 0.35 });
    if (closed) {
      this.pen.disc(at, 7, { fill: "caution" });
      this.pen.box(at, [9, 2.5], { fill: "card", radius: 1 });
    }
    this.#spot("lane", id, { at, radius: 7 });
  }

  #paths() {
    const { camera, floor, motion, pen } = this;
    const { state, selected, details } = plant;
    const followed = selected?.kind === "item" ? state.of.item.get(selected.id)?.at : selected?.id;
    const width = Math.max(1.5, Math.min(6, 0.2 * camera.scale));
    const runs = [];
    for (const { serial, status, route, released } of state.vehicles) {
      const shown = motion.vehicles.get(serial);
      if (!shown) continue;
      const behind = [shown, ...shown.trail].map(({ at }) => at);
      const run = [...behind, ...wayOn(floor, route.slice(0, released + 1), behind.at(-1))].map(camera.toScreen);
      // A vehicle that cannot be heard may be anywhere on what was released to it, so the others keep off that.
      if (status === "fault") pen.lines([run], { stroke: "alarm", width, alpha: 0.5 });
      else if (released || shown.trail.length) runs.push(run);
      if (serial !== followed) continue;
      const whole = details?.route?.includes(route[released]) ? details.route : route;
      const from = floor.nodes[route[released]];
      const planned = from ? [from, ...wayOn(floor, whole.slice(whole.indexOf(route[released])), from)].map(camera.toScreen) : [];
      pen.lines([planned], { stroke: "accent", width: 2, dash: [2, 5] });
      if (status !== "fault") pen.lines([run], { stroke: "accent", width });
    }
    pen.lines(runs, { stroke: "accent", width, alpha: 0.45 });
  }

  #scanner({ id, why_held }) {
    const { scanner, southOfLoop } = this.floor.lines.get(id);
    const at = this.camera.toScreen(scanner);
    const side = beltPx(this.camera.scale) + 6;
    this.pen.box(at, [side, side], { fill: why_held ? "caution" : "vehicle" });
    const bars = why_held ? [-0.13, 0.13] : [-0.24, -0.08, 0.08, 0.24];
    for (const bar of bars) this.pen.box(moved(at, [side, 0], bar), [side / (3 * bars.length), side / 2], { fill: "card", radius: 0 });
    const label = moved(at, [-side / 2, (side / 2 + (this.detailed ? 10 : 22)) * (southOfLoop ? 1 : -1)], 1);
    this.pen.text(label, why_held ? `${id} held` : id, { fill: why_held ? "caution" : "ink", align: "left", halo: "floor" });
    this.#spot("line", id, { at, size: [side, side] });
  }

  #station({ id, category, chute, working, reason }) {
    const { pen, camera } = this;
    const place = this.floor.stations.get(id);
    const [at, size] = [camera.toScreen(place.at), place.size.map((metres) => metres * camera.scale)];
    const capacity = plant.site.of.station.get(id).chute_items;
    const tone = working ? null : "caution";
    pen.box(at, size, { fill: tone ? "caution-wash" : "card", stroke: tone ?? "faint", radius: this.detailed ? 3 : 1, dash: working && reason && [3, 3] });
    this.#spot("station", id, { at, size });
    // Within the loop if there is room, and else beyond it.
    const label = camera.toScreen(moved(place.label, place.way, this.detailed ? 0 : -1.2 - 12 / camera.scale));
    if (this.detailed || place.room * camera.scale > 40) {
      if (category) pen.glyph(moved(label, [-1, 0], 11), this.detailed ? 5.5 : 4, category);
      pen.text(moved(label, [-2, 0.5], 1), id, { fill: tone ?? "ink", size: this.detailed ? 12 : 9, align: "left" });
    }
    const slots = Math.min(capacity, MOST_SLOTS);
    const [few, many] = [Math.min(2, slots), Math.ceil(slots / 2)];
    const [columns, rows] = size[0] > size[1] ? [many, few] : [few, many];
    const cell = [(size[0] - 4) / columns, (size[1] - 3) / rows];
    const radius = Math.max(1, Math.min(...cell) * 0.42);
    const slot = (n) => [at[0] + ((n % columns) - (columns - 1) / 2) * cell[0], at[1] + ((rows - 1) / 2 - Math.floor(n / columns)) * cell[1]];
    const asBar = !this.detailed || capacity > MOST_SLOTS;
    if (asBar) this.#fill(at, size, chute.length / capacity, lookOf(category)[1], 0.8);
    else for (let n = chute.length; n < slots; n++) pen.disc(slot(n), 1, { fill: "lane-mark" });
    chute.forEach((item, n) => {
      const inSlot = !asBar && n < slots;
      if (inSlot) pen.glyph(slot(n), radius, plant.state.of.item.get(item)?.category);
      this.#spot("item", item, { at: inSlot ? slot(n) : at, radius, hidden: !inSlot });
    });
  }

  #fill(at, [width, height], share, fill, alpha) {
    if (!share) return;
    const filled = Math.max(1.5, (height - 2) * share);
    this.pen.box([at[0], at[1] + (height - 2 - filled) / 2], [width - 2, filled], { fill, alpha, radius: 2 });
  }

  #trailer(trailer) {
    const { pen, camera } = this;
    const place = this.floor.trailers.get(trailer.id);
    const [at, size] = [camera.toScreen(place.at), place.size.map((metres) => metres * camera.scale)];
    const { takes } = plant.site.of.trailer.get(trailer.id);
    const tone = trailer.full ? "alarm" : trailer.closed ? "caution" : null;
    pen.box(at, size, { fill: tone ? `${tone}-wash` : "card", stroke: tone ?? "faint", radius: 4 });
    this.#fill(at, size, trailerFill(trailer), takes.length > 1 ? "soft" : lookOf(takes[0])[1], 0.3);
    this.#spot("trailer", trailer.id, { at, size });
    const worded = size[1] >= 26 && size[0] >= 24;
    const radius = Math.min(5.5, size[0] / (2.6 * takes.length + 1), Math.max(3, size[1] / 11));
    takes.forEach((category, n) => pen.glyph(moved(at, [2.4 * radius, 0], n - (takes.length - 1) / 2), radius, category));
    if (!worded) return this.#nameOutside(trailer.id, place, at, size, tone);
    const stepPx = Math.min(16, size[1] * 0.3);
    pen.text(moved(at, [0, -1], stepPx), trailer.id, { fill: "ink", size: Math.min(12, stepPx) });
    const said = trailer.full ? "full" : trailer.closed ? "closed" : count(trailer.items);
    pen.text(moved(at, [0, 1], stepPx), said, { fill: tone ?? "soft", weight: 400, size: Math.min(11, stepPx) });
  }

  /** Behind a trailer that is too small to hold its name. A name that would cover the one before it is left out. */
  #nameOutside(id, place, at, size, tone) {
    const node = this.camera.toScreen(place.node);
    const way = [0, 1].map((n) => Math.sign(Math.round(at[n] - node[n])));
    const widthPx = 5.5 * id.length + 2;
    const label = [at[0] + (way[0] * (size[0] + widthPx + 4)) / 2, at[1] + way[1] * (size[1] / 2 + 7)];
    if (this.names.some((other) => Math.abs(other[0] - label[0]) < widthPx && Math.abs(other[1] - label[1]) < 9)) return;
    this.names.push(label);
    this.pen.text(label, id, { fill: tone ?? "ink", size: 9, halo: "floor" });
  }

  /** Reckoned from its scan and the belt's speed. It goes no further than the diverter that waits for it. */
  #beltItem({ id, at: lineId, category, scanned_s, due_s }) {
    const line = plant.site.of.line.get(lineId);
    const untilS = due_s !== null && plant.state.now_s < due_s + 2 ? due_s : Infinity;
    const riddenS = Math.max(0, Math.min(this.motion.nowS, untilS) - scanned_s);
    const at = this.camera.toScreen(onBelt(line, riddenS * line.speed_mps).at);
    const radius = Math.max(2.5, beltPx(this.camera.scale) * 0.38);
    this.pen.glyph(at, radius, category);
    this.#spot("item", id, { at, radius });
  }

  #vehicles() {
    const { pen, camera } = this;
    const radius = Math.max(2.5, (this.floor.vehicleM * camera.scale) / 2);
    const stacks = new Map(); // point vehicles share places
    const layer = ({ status }) => Object.keys(BODIES).indexOf(status);
    for (const { serial, status } of plant.state.vehicles.toSorted((a, b) => layer(a) - layer(b))) {
      const shown = this.motion.vehicles.get(serial);
      if (!shown) continue;
      const at = camera.toScreen(shown.at);
      if (shown.load) this.#spot("item", shown.load.id, { at, radius, hidden: true });
      this.#spot("vehicle", serial, { at, radius });
      if (!camera.sees(at)) continue;
      const body = BODIES[status] ?? "resting";
      const fill = shown.load && body === "vehicle" ? lookOf(shown.load.category)[1] : body;
      pen.turned(at, shown.heading, () => {
        const [nose, tail] = [radius * 0.85, radius * 0.25];
        pen.box([0, 0], [2.2 * radius, 1.9 * radius], { fill, radius: [tail, nose, nose, tail] });
      });
      if (radius >= 4.5 && shown.load) pen.glyph(at, radius * 0.6, shown.load.category, "card");
      else if (radius >= 5 && status === "charging") drawBolt(pen, at, radius * 0.7, "card");
      else if (radius >= 6) pen.text(moved(at, [0, 0.5], 1), numberOf(serial), { fill: "card", size: Math.min(13, radius * (numberOf(serial).length > 2 ? 0.95 : 1.3)) });
      const place = at.map(Math.round).join();
      stacks.set(place, [at, (stacks.get(place)?.[1] ?? 0) + 1]);
    }
    for (const [at, height] of stacks.values()) {
      if (height > 1) pen.text(moved(at, [1, -1], radius + 4), `×${height}`, { size: 10, align: "left", halo: "floor" });
    }
  }

  #stranger({ id, x, y }) {
    const at = this.camera.toScreen([x, y]);
    this.pen.disc(at, 8, { fill: "alarm-wash", stroke: "alarm", width: 1.5, dash: [3, 3] });
    this.pen.text(at, "?", { fill: "alarm" });
    this.#spot("stranger", id, { at, radius: 8 });
  }

  #ring(thing, tone, ink, pulses, named = thing?.kind !== "item") {
    const spot = thing && this.spots.get(keyOf(thing));
    if (!spot) return;
    const outline = (gap, style) =>
      spot.size
        ? this.pen.box(spot.at, spot.size.map((side) => side + 2 * gap), { ...style, radius: 3 + gap })
        : this.pen.disc(spot.at, spot.radius + gap + 1, style);
    outline(tone === "alarm" ? 3 : 5, { stroke: tone, width: 2 });
    if (pulses) outline(5 + 9 * this.pulse, { stroke: tone, width: 3, alpha: 0.6 * (1 - this.pulse) });
    const above = moved(spot.at, [0, -1], (spot.size ? spot.size[1] / 2 : spot.radius) + 18);
    const name = nameOf(spot.kind, spot.id);
    const text = name.length > MOST_TAG_CHARS ? `${name.slice(0, MOST_TAG_CHARS - 1)}…` : name;
    if (!named || this.tags.some((tag) => tag.spot === spot)) return;
    const covers = ({ at }) => Math.abs(at[0] - above[0]) < 60 && Math.abs(at[1] - above[1]) < 19;
    for (let tries = 0; tries < 3 && this.tags.some(covers); tries++) above[1] -= 20;
    this.tags.push({ spot, at: above });
    this.pen.tag(above, tone === "alarm" ? `! ${text}` : text, tone, ink);
  }

  /** The topmost thing under a pointer, or else the nearest within reach of a finger. */
  thingAt(point) {
    const gap = ({ at, size, radius }) =>
      size ? Math.max(...[0, 1].map((n) => Math.abs(point[n] - at[n]) - size[n] / 2)) : distance(point, at) - radius;
    const spots = [...this.spots.values()].filter((spot) => !spot.hidden && spot.kind !== "lane" && gap(spot) < 8);
    const found = spots.findLast((spot) => gap(spot) <= 0) ?? spots.sort((a, b) => gap(a) - gap(b))[0];
    return found && { kind: found.kind, id: found.id };
  }
}

const numberOf = (serial) => /\d{1,3}$/.exec(serial)?.[0].replace(/^0+(?=\d)/, "") ?? serial.slice(-2);
