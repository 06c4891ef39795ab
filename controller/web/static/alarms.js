// What needs a person, and below it what a person has stopped and may have forgotten.

import { actionButton } from "./actions.js";
import { byId, h, render } from "./dom.js";
import { plant, select, subjectOf } from "./plant.js";
import { chip, link } from "./widgets.js";
import { duration, spelt } from "./words.js";

const MOST_SHOWN = 60;

// The action that an alarm's remedy ends with.
const REMEDIES = {
  vehicle_silent: "vehicle_lifted",
  vehicle_stalled: "vehicle_lifted",
  vehicle_misplaced: "init_position",
  vehicle_obstructing: "vehicle_lifted",
  item_stranded: "resolve_item",
  station_jammed: "station_out",
  trailer_full: "swap_trailer",
};

export function renderAlarms() {
  const { alarms } = plant.state;
  const seen = (alarm) => Boolean(alarm.acknowledged_by);
  const ordered = alarms.toSorted((a, b) => seen(a) - seen(b) || a.raised_s - b.raised_s);
  const unseen = alarms.filter((alarm) => !seen(alarm)).length;
  const summary = unseen ? chip(`${unseen} new`, "alarm solid") : alarms.length ? chip(`${alarms.length} standing`, "alarm") : chip("All clear", "good");
  byId("alarms").classList.toggle("ringing", unseen > 0);
  render(
    byId("alarms"),
    h("div.head", h("h2", "Alarms"), h("span", { role: "status" }, summary)),
    h("ul.scrolls",
      ordered.slice(0, MOST_SHOWN).map(alarmRow),
      alarms.length > MOST_SHOWN && h("li.stop", { key: "more" }, `and ${alarms.length - MOST_SHOWN} more`),
      stops()),
  );
}

function alarmRow(alarm) {
  const subject = subjectOf(alarm);
  return h("li.alarm-row", { key: alarm.id, class: alarm.acknowledged_by ? "seen" : "" },
    h("div.head", h("h3", spelt(alarm.kind)), h("time", duration(plant.state.now_s - alarm.raised_s))),
    h("p", alarm.text),
    h("p.remedy", alarm.acknowledged_by ? `Acknowledged by ${alarm.acknowledged_by}. ` : "", alarm.remedy),
    h("div.buttons",
      !alarm.acknowledged_by && actionButton("acknowledge_alarm", alarm.id),
      (subject || alarm.kind === "vehicle_obstructing") && REMEDIES[alarm.kind] && actionButton(REMEDIES[alarm.kind], alarm.subject),
      subject && h("button.quiet", { key: "show", onclick: () => select(subject) }, "Show")));
}

function stops() {
  const { lines, fleet_paused, vehicles, stations, trailers, closed_lanes } = plant.state;
  const stop = (kind, id, text, undo) =>
    h("li.stop", { key: `${kind} ${id}` }, h("span", id && link(kind, id), text), undo && actionButton(undo, id));
  return [
    fleet_paused && stop("fleet", "", "The fleet is paused"),
    lines.filter((l) => l.why_held).map((l) => stop("line", l.id, ` takes nothing in: ${l.why_held}`, l.held && lines.length > 1 && "resume_induction")),
    vehicles.filter((v) => v.status === "out").map((v) => stop("vehicle", v.serial, ` is ${v.reason}`, "vehicle_in")),
    stations.filter((s) => !s.in_service).map((s) => stop("station", s.id, " is out of service", "station_in")),
    trailers.filter((t) => t.closed).map((t) => stop("trailer", t.id, " is closed", "open_trailer")),
    closed_lanes.map((id) => stop("lane", id, " is closed", "open_lane")),
  ];
}
