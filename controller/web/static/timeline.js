// The plan: for each vehicle its battery, and what it will do next.

import { byId, h, render } from "./dom.js";
import { glyph, lookOf } from "./glyphs.js";
import { batteryTone, isSelected, plant, select } from "./plant.js";
import { meter } from "./widgets.js";
import { capital } from "./words.js";

const COLUMN_PX = 265;
const ROW_PX = matchMedia("(pointer: coarse)").matches ? 30 : 19;
const LEGS = { fetch: "to a station", load: "wait and load", carry: "to a trailer", park: "to park" };

const panel = byId("plan");
let folded = false;
let scrolledPx = 0;
let size = { width: 0, height: 0 };
new ResizeObserver(([entry]) => (size = entry.contentRect)).observe(panel);

export function renderTimeline() {
  const { vehicles } = plant.state;
  const columns = Math.max(1, Math.floor(size.width / COLUMN_PX));
  const grid = `grid-template-columns: repeat(${columns}, 1fr); grid-auto-rows: ${ROW_PX}px`;
  const axis = h("div.axis", [0, 1, 2, 3].map((n) => h("span", n ? `+${(n * plant.site.spanS) / 4} s` : "now")));
  const inSight = (n) => Math.abs(Math.floor(n / columns) * ROW_PX - scrolledPx - size.height / 2) < size.height;
  // One stop for the Tab key, however large the fleet; the arrow keys move within.
  const stop = vehicles.find((vehicle) => isSelected("vehicle", vehicle.serial)) ?? vehicles[0];
  const onscroll = (event) => (scrolledPx = event.target.scrollTop);
  const key = h("ul.key", Object.entries(LEGS).map(([kind, text]) => h("li", h("i.leg", { class: kind }), text)));
  const toggle = h("button.quiet", { "aria-expanded": String(!folded), onclick: fold }, folded ? "Show" : "Hide");
  const head = h("div.head", h("h2", "Plan"), !folded && key, toggle);
  if (folded) return render(panel, head);
  render(
    panel,
    head,
    h("div.axes", { style: grid, "aria-hidden": "true" }, Array(columns).fill(axis)),
    h("div.rows.scrolls", { style: grid, onscroll, onkeydown: (event) => moveFocus(event, columns) },
      vehicles.map((vehicle, n) => row(vehicle, inSight(n), vehicle === stop))),
  );
}

/** On a small screen, the map can use the room. */
function fold() {
  folded = panel.classList.toggle("folded");
  scrolledPx = 0;
  renderTimeline();
}

function moveFocus(event, columns) {
  const by = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns }[event.key];
  if (!by) return;
  event.preventDefault();
  const rows = [...event.currentTarget.children];
  rows[rows.indexOf(event.target) + by]?.focus();
}

function row(vehicle, inSight, tabStop) {
  const { serial, status, reason, battery_pct } = vehicle;
  const props = {
    key: serial,
    class: vehicle.stuck && status === "working" ? "stuck" : status,
    tabindex: tabStop ? 0 : -1,
    "aria-pressed": String(isSelected("vehicle", serial)),
    onclick: () => select({ kind: "vehicle", id: serial }),
  };
  const battery = plant.site.fleet.battery && status !== "unseen";
  const told = ["fault", "out", "paused", "unseen"].includes(status) || vehicle.stuck || !vehicle.plan.length;
  return h("button.row", props,
    h("b", serial),
    inSight && h("span.battery", { title: battery && `Battery ${Math.round(battery_pct)}%` }, battery && meter(battery_pct / 100, batteryTone(vehicle))),
    inSight && h("span.track", told ? h("em", capital(reason.replace(/^parked: .*/, "parked"))) : legs(vehicle)));
}

function legs({ plan, item }) {
  const { now_s, of } = plant.state;
  const category = item === null ? of.station.get(plan[0][1])?.category : of.item.get(item)?.category;
  const share = (at_s) => Math.max(0, Math.min(100, (100 * (at_s - now_s)) / plant.site.spanS));
  return plan.map(([kind, place, until_s], n) => {
    const from = n ? share(plan[n - 1][2]) : 0;
    const width = share(until_s) - from;
    const style = `left: ${from.toFixed(1)}%; width: ${width.toFixed(1)}%; --kind: var(--${lookOf(category)[1]})`;
    const label = kind !== "load" && width > 11 && [kind === "carry" && width > 19 && glyph(category), place];
    return width > 0 && h("i.leg", { key: kind, class: kind, style }, label);
  });
}
