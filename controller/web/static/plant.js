// What the page knows: the site, the latest state, and what is selected. Everything else draws from here.

import { groupAlarms } from "./alarm-groups.js";

export const plant = {
  site: null,
  laneNames: null,
  visitor: null,
  state: null,
  staleS: null, // the age of the state, once it is too old to trust
  selected: null, // {kind, id}
  details: null, // of a selected item or vehicle, from the server
};

const byKey = (things, key) => new Map(things.map((thing) => [thing[key], thing]));

export function setSite(site) {
  site.stations = site.lines.flatMap((line) => line.stations.map((station) => Object.assign(station, { line })));
  site.edge = byKey(site.edges, 0);
  site.curves = new Map(Object.entries(site.curves));
  site.of = { line: byKey(site.lines, "id"), station: byKey(site.stations, "id"), trailer: byKey(site.trailers, "id") };
  site.spanS = planSpanS(site);
  plant.site = site;
}

/** How far the plan looks ahead: about one drive across the floor. */
function planSpanS({ nodes, fleet }) {
  const extent = (n) => Math.max(...nodes.map((node) => node[n])) - Math.min(...nodes.map((node) => node[n]));
  const acrossS = (extent(1) + extent(2)) / fleet.speed_mps;
  return acrossS < 30 ? 20 : acrossS < 100 ? 60 : 120;
}

export function setState(state) {
  state.of = {
    vehicle: byKey(state.vehicles, "serial"),
    item: byKey(state.items, "id"),
    station: byKey(state.stations, "id"),
    trailer: byKey(state.trailers, "id"),
    line: byKey(state.lines, "id"),
    stranger: byKey(state.strangers, "id"),
  };
  state.groups = groupAlarms(state.alarms);
  plant.state = state;
}

export const laneName = (id) => plant.laneNames.get(id) ?? `the lane ${id}`;
export const isOperator = () => plant.visitor.role === "operator";
export const isSelected = (kind, id) => plant.selected?.kind === kind && plant.selected.id === id;

/** With `reveal`, the map moves to show it. */
export function select(thing, reveal = true) {
  plant.selected = thing;
  plant.details = null;
  dispatchEvent(new CustomEvent("selection", { detail: { reveal } }));
}

/** The thing on the floor that an alarm is about, if there is one. */
export function subjectOf({ kind, subject }) {
  const [word] = kind.split("_");
  const id = word === "device" ? subject.slice(subject.indexOf("/") + 1) : subject;
  if (word === "lane" && plant.site.edge.has(id)) return { kind: "lane", id };
  const kinds = { device: ["station", "line"], vehicle: ["vehicle", "stranger"] }[word] ?? [word];
  const found = kinds.find((other) => plant.state.of[other]?.has(id));
  return found ? { kind: found, id } : null;
}

/** Why the first item of a station's chute waits. */
export const whyStuck = ({ id, chute }) => plant.state.of.item.get(chute[0]).reason.replace(`in the chute of ${id}: `, "");

/** How full, from 0 to 1, by count or weight; null for a trailer with no limit. */
export function trailerFill(trailer) {
  const { max_items, max_kg } = plant.site.of.trailer.get(trailer.id);
  if (!max_items && !max_kg) return null;
  return Math.min(1, Math.max(max_items ? trailer.items / max_items : 0, max_kg ? trailer.weight_kg / max_kg : 0));
}

export function batteryTone({ battery_pct }) {
  const battery = plant.site.fleet.battery;
  return battery_pct < battery.reserve_pct ? "alarm" : battery_pct < battery.low_pct ? "caution" : "";
}
