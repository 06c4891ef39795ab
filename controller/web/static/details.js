// What is selected: why it waits, its facts, what can be done to it, and its history.

import { isSameGround } from "./geometry.js";
import { actionButton, costButton, faultButton } from "./actions.js";
import { h } from "./dom.js";
import { fullInDetail } from "./forecast.js";
import { glyph } from "./glyphs.js";
import { batteryTone, plant, select, trailerFill, whyStuck } from "./plant.js";
import { chip, facts, happenings, link, logLine, meter, nameOf } from "./widgets.js";
import { capital, count, duration, STAGES, STATUSES } from "./words.js";

const MOST_LISTED = 40;
const TONES = { fault: "alarm", out: "caution", paused: "caution", unseen: "caution", working: "accent" };
const HOLDERS = { belt: "line", chute: "station", vehicle: "vehicle" };

export function details() {
  const { kind, id } = plant.selected;
  const view = { item, vehicle, stranger, station, trailer, line, lane }[kind](id) ?? { reason: "The controller does not know it." };
  const actions = (view.actions ?? []).filter(Boolean);
  return h("div.details", { key: `${kind} ${id}` },
    h("div.head",
      h("h3", h("small", kind === "stranger" ? "Vehicle that is not in the fleet" : capital(kind)), nameOf(kind, id)),
      view.chip,
      h("button.quiet.square", { "aria-label": "Close the details", onclick: () => select(null) }, "×")),
    view.reason && h("p.reason", { key: "reason" }, capital(view.reason)),
    actions.length > 0 && h("div.buttons", { key: "actions" }, actions),
    view.facts && facts(...view.facts),
    view.history && [h("h4", "History"), happenings(view.history, "Nothing lately.")]);
}

const named = (category) => h("span.named", glyph(category), category || "unknown");
const filled = (share, text, tone) => h("span.filled", meter(share, tone), text);
const logOf = (id) => plant.state.log.filter((entry) => entry.target === id).map(logLine);

function handOver({ at_s, unix_s, step, line, station, vehicle, trailer, load, by, note, identified_as, destination }) {
  const text = {
    scanned: `Scanned on ${line}`,
    chute: `Diverted into the chute of ${station}`,
    vehicle: `Loaded on ${vehicle}`,
    delivered: `Delivered to ${trailer}, load ${load}`,
    manual: "Taken to the manual lane",
    identified: "Examined in the manual lane",
    onward: trailer ? `Carried from the manual lane to ${trailer}, load ${load}` : `Left the manual lane for ${destination}`,
    merged: "Found to be an earlier item",
  }[step];
  return { at_s, unix_s, by, text: [text, note && `: ${note}`, identified_as && `; identified as ${identified_as}`] };
}

function item(id) {
  const { state, details: more } = plant;
  const open = state.of.item.get(id);
  if (!open && !more) return {};
  if (!open && more.unknown) return null;
  const { stage, category } = open ?? more;
  if (!open && stage in HOLDERS) return {}; // it has just left, and the answer that says where to is on its way
  const last = more?.history?.at(-1);
  const stranded = state.alarms.some((alarm) => alarm.id === `item_stranded:${id}`);
  const holder = open && state.of[HOLDERS[stage]].get(open.at);
  const halted = stranded || ["out", "fault"].includes(holder?.status) || (stage === "chute" && !holder.working);
  return {
    chip: stranded ? chip("Stranded", "alarm") : open?.stuck ? chip("Stuck", "alarm") : chip(STAGES[stage], stage === "delivered" ? "good" : "accent"),
    reason: open?.reason,
    actions: [open && halted && actionButton("resolve_item", id)],
    facts: [
      ["Category", named(category)],
      ["Place", open ? link(HOLDERS[stage], open.at) : last?.step === "delivered" && link("trailer", last.trailer)],
      ["Source", more?.source],
      ["Weight", more?.weight_kg && `${more.weight_kg} kg`],
      ["In the plant", open && duration(state.now_s - open.scanned_s)],
      ["Storage limit", open && more?.deadline_s && (more.deadline_s > state.now_s ? `in ${duration(more.deadline_s - state.now_s)}` : "passed")],
    ],
    history: more?.history?.map(handOver),
  };
}

function vehicle(id) {
  const { state, site, details: more } = plant;
  const it = state.of.vehicle.get(id);
  if (!it) return null;
  const seen = it.status !== "unseen";
  const carried = ({ at_s, unix_s, step, item_id, station, trailer, by }) => {
    const words = { vehicle: ["Picked up ", ` at ${station}`], delivered: ["Delivered ", ` to ${trailer}`] }[step];
    const [before, after] = words ?? ["", " was taken to the manual lane"];
    return { at_s, unix_s, by, text: [before, link("item", item_id), after] };
  };
  const ahead = it.plan.filter(([kind, , until_s]) => kind !== "load" && until_s > state.now_s + 0.5);
  return {
    chip: it.stuck && it.status === "working" ? chip("Stuck", "alarm") : chip(STATUSES[it.status], TONES[it.status]),
    reason: it.reason,
    actions: [
      actionButton(it.status === "out" ? "vehicle_in" : "vehicle_out", id, { key: "service" }),
      faultButton("vehicle", id),
      // Those that come and go stand last, so that no button moves under a finger.
      it.status !== "out" && costButton("vehicle_out", id),
      ["out", "fault", "unseen"].includes(it.status) && !it.lifted && actionButton("vehicle_lifted", id),
      ["out", "fault"].includes(it.status) && !["silent", "unseen"].includes(it.contact) && actionButton("init_position", id),
      it.service === "finishing" && actionButton("vehicle_in", id),
      ["idle", "charging"].includes(it.status) && actionButton("send_vehicle", id),
    ],
    facts: [
      ["Load", it.item === null ? "none" : h("span.named", glyph(state.of.item.get(it.item)?.category), link("item", it.item))],
      ["Plan", ahead.map(([, place, until_s]) => `${place} in ${duration(until_s - state.now_s)}`).join(", ") || "none"],
      ["Battery", site.fleet.battery && seen && filled(it.battery_pct / 100, `${Math.round(it.battery_pct)}%`, batteryTone(it))],
      ["Position", it.x !== null && !it.lifted && `${it.x.toFixed(1)}, ${it.y.toFixed(1)} m`],
      ["Protocol", seen && more?.version && `VDA 5050 ${more.version}`],
      ["Errors", more?.errors?.join(", ")],
    ],
    history: more?.history && [...more.history.map(carried), ...more.log.map(logLine)],
  };
}

function stranger(id) {
  const it = plant.state.of.stranger.get(id);
  if (!it) return null;
  return {
    chip: it.lifted ? chip("Off the floor") : chip("Not in the fleet", "caution"),
    reason: it.lifted ? "It blocks again if it reports another place" : it.blocks ? "It gets no orders, and the fleet keeps clear of it" : "It gets no orders, and blocks no lane",
    actions: [!it.lifted && actionButton("vehicle_lifted", id)],
    facts: [
      ["Position", it.x === null ? "unknown" : `${it.x.toFixed(1)}, ${it.y.toFixed(1)} m`],
      ["Last heard", `${duration(plant.state.now_s - it.heard_s)} ago`],
    ],
    history: logOf(id),
  };
}

function station(id) {
  const it = plant.state.of.station.get(id);
  if (!it) return null;
  const { chute_items, line: on } = plant.site.of.station.get(id);
  return {
    chip: it.stuck ? chip("Stuck", "alarm") : it.reason ? chip("Takes nothing", it.working ? "" : "caution") : chip("Working", "accent"),
    reason: it.reason ? `${id} ${it.reason}` : it.stuck && whyStuck(it),
    actions: [actionButton(it.in_service ? "station_out" : "station_in", id, { key: "service" }), faultButton("station", id), it.in_service && costButton("station_out", id)],
    facts: [
      ["Serves", it.category && named(it.category)],
      ["Line", link("line", on.id)],
      ["Chute", filled(it.chute.length / chute_items, `${it.chute.length} of ${chute_items}`)],
      ["Coming", `${it.coming} on the belt`],
      ["Arm", it.loading ? ["loading ", link("vehicle", it.loading)] : "at rest"],
      ["Waiting", it.chute.length > 0 && h("span.links", it.chute.slice(0, MOST_LISTED).map((other) => link("item", other)))],
    ],
    history: logOf(id),
  };
}

function trailer(id) {
  const it = plant.state.of.trailer.get(id);
  if (!it) return null;
  const { takes, max_items, max_kg } = plant.site.of.trailer.get(id);
  const share = trailerFill(it);
  const outOf = (value, most) => count(value) + (most ? ` of ${count(most)}` : "");
  return {
    chip: it.full ? chip("Full", "alarm") : it.closed ? chip("Closed", "caution") : chip("Open", "accent"),
    actions: [actionButton(it.closed ? "open_trailer" : "close_trailer", id, { key: "door" }), actionButton("swap_trailer", id), !it.closed && costButton("close_trailer", id)],
    facts: [
      ["Takes", h("span.links", takes.map(named))],
      ["Fill", share !== null && filled(share, `${Math.round(100 * share)}%`)],
      ["Full in", fullInDetail(it)],
      ["Items", outOf(it.items, max_items)],
      ["Weight", `${outOf(it.weight_kg, max_kg)} kg`],
      ["Coming", it.coming],
      ["Load number", it.load],
      ["Storage limit", it.deadline_s !== null && (it.deadline_s > plant.state.now_s ? `in ${duration(it.deadline_s - plant.state.now_s)}` : "passed")],
    ],
    history: logOf(id),
  };
}

function line(id) {
  const it = plant.state.of.line.get(id);
  if (!it) return null;
  const { belt_items, speed_mps, loop_m } = plant.site.of.line.get(id);
  const riding = plant.state.items.filter((other) => other.stage === "belt" && other.at === id);
  return {
    chip: it.why_held ? chip("Held", "caution") : chip("Inducting", "accent"),
    reason: it.why_held,
    actions: [actionButton(it.held ? "resume_induction" : "hold_induction", id, { key: "induction" }), faultButton("line", id)],
    facts: [
      ["Belt", filled(riding.length / belt_items, `${riding.length} of ${belt_items}`)],
      ["Loop", `${count(loop_m)} m at ${speed_mps} m/s`],
      ["Riding", riding.length > 0 && h("span.links", riding.slice(0, MOST_LISTED).map((other) => link("item", other.id)))],
    ],
    history: logOf(id),
  };
}

function lane(id) {
  const { edge, nodes } = plant.site;
  if (!edge.has(id)) return null;
  const [, from, to] = edge.get(id);
  const joinsThem = ([, a, b]) => (a === from && b === to) || (a === to && b === from);
  const wayOf = (lane) => plant.site.curves.get(lane) ?? edge.get(lane).slice(1).map((node) => nodes[node].slice(1));
  const closed = plant.state.closed_lanes.find((other) => joinsThem(edge.get(other)) && isSameGround(wayOf(id), wayOf(other)));
  const place = ([name, x, y]) => `${name} (${x.toFixed(1)}, ${y.toFixed(1)} m)`;
  return {
    chip: closed ? chip("Closed", "caution") : chip("Open", "accent"),
    actions: [actionButton(closed ? "open_lane" : "close_lane", closed ?? id, { key: "lane" }), !closed && costButton("close_lane", id)],
    facts: [["Id", id], ["From", place(nodes[from])], ["To", place(nodes[to])]],
    history: logOf(closed ?? id),
  };
}
