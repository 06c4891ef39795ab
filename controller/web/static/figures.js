// The row of running figures, each with its last quarter of an hour.

import { byId, h, render } from "./dom.js";
import { clearingFigure } from "./forecast.js";
import { batteryTone, plant } from "./plant.js";
import { meter } from "./widgets.js";
import { count } from "./words.js";

const BATTERY_BINS = 10;

export function renderFigures() {
  const { figures, trends, totals, items, vehicles, stream_items } = plant.state;
  const fixed = (value, factor = 1) => (value === null ? "–" : (value * factor).toFixed(value * factor < 100 ? 1 : 0));
  const at = (stage) => items.filter((item) => item.stage === stage).length;
  const being = (...statuses) => vehicles.filter((vehicle) => statuses.includes(vehicle.status)).length;
  const finished = totals.delivered + totals.manual;
  const pace = figures.drift_ratio === null ? "last 5 minutes" : `driving ${figures.drift_ratio.toFixed(2)} × plan`;
  render(
    byId("figures"),
    tile("Throughput", count(figures.throughput_per_h), "/h", pace, spark(trends.throughput_per_h)),
    tile("Wait, 95%", fixed(figures.wait_p95_s), "s", `median ${fixed(figures.wait_p50_s)} s`, spark(trends.wait_p95_s)),
    tile("Under way", count(items.length), "items", `${at("belt")} belt · ${at("chute")} in chutes`, spark(trends.open)),
    tile("Time to clear", ...clearingFigure()),
    tile("Sorted", count(finished), stream_items ? `of ${count(stream_items)}` : "items", `${count(totals.manual)} to the manual lane`,
      stream_items > 0 && meter(finished / stream_items)),
    fleet(vehicles),
    plant.site.fleet.battery && batteries(vehicles.filter((vehicle) => vehicle.status !== "unseen"), being("charging")),
    tile("Planner time", fixed(figures.planner_p50_s, 1000), "ms", `99% within ${fixed(figures.planner_p99_s, 1000)} ms`, spark(trends.planner_p50_s)),
  );
}

/** Free is only what could be given an item now. */
function fleet(vehicles) {
  const being = (...statuses) => vehicles.filter((vehicle) => statuses.includes(vehicle.status));
  const stuck = being("working").filter((vehicle) => vehicle.stuck).length;
  const working = being("working").length - stuck;
  const loaded = being("paused").filter((vehicle) => vehicle.item !== null).length;
  const troubles = [
    [being("paused").length, loaded ? `paused, ${loaded} loaded` : "paused"],
    [stuck, "stuck"],
    [being("out", "fault", "unseen").length, "unavailable"],
  ].filter(([number]) => number > 0);
  const remark = [`${vehicles.filter((vehicle) => vehicle.free).length} free`, troubles.map((words) => [" · ", h("span.caution", words.join(" "))])];
  return tile("Vehicles at work", working, `of ${vehicles.length}`, remark, meter(working / vehicles.length));
}

function tile(name, value, unit, remark, chart) {
  return h("div.tile.card", { key: name, role: "group", "aria-label": name },
    h("h2", name), h("p.value", h("b", value), ` ${unit}`), h("div.chart", chart), h("p.remark", remark));
}

function spark(samples) {
  const values = samples.filter((value) => value !== null);
  if (values.length < 2) return null;
  const top = Math.max(...values) || 1;
  const line = values.map((value, n) => `${((100 * n) / (values.length - 1)).toFixed(1)},${(29 - (27 * value) / top).toFixed(1)}`).join(" ");
  const props = { viewBox: "0 0 100 30", preserveAspectRatio: "none", "aria-hidden": "true" };
  return h("svg.spark", props, h("polygon", { points: `0,30 ${line} 100,30` }), h("polyline", { points: line }));
}

/** How many vehicles have each tenth of a charge. */
function batteries(vehicles, charging) {
  const bins = Array(BATTERY_BINS).fill(0);
  const levels = vehicles.map((vehicle) => vehicle.battery_pct);
  for (const level of levels) bins[Math.max(0, Math.min(BATTERY_BINS - 1, Math.floor((level * BATTERY_BINS) / 100)))]++;
  const bar = (height, n) => {
    const tone = height ? batteryTone({ battery_pct: ((n + 0.5) * 100) / BATTERY_BINS }) : "empty";
    return h("i", { class: tone, style: `height: ${(100 * height) / Math.max(1, ...bins)}%` });
  };
  const lowest = levels.length ? Math.round(Math.min(...levels)) : "–";
  return tile("Lowest battery", lowest, "%", `${charging} charging`, h("span.bins", bins.map(bar)));
}
