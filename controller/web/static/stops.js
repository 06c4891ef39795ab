// What is held, closed, out of service or stuck, whether or not an alarm stands for it.

import { actionButton } from "./actions.js";
import { h } from "./dom.js";
import { plant, whyStuck } from "./plant.js";
import { link } from "./widgets.js";
import { counted } from "./words.js";

export function stops() {
  const { alarms, lines, fleet_paused, vehicles, strangers, stations, trailers, closed_lanes } = plant.state;
  const stop = (kind, id, text, undo) =>
    h("li.stop", { key: `${kind} ${id}` }, h("span", id && link(kind, id), text), undo && actionButton(undo, id));
  const alarmed = new Set(alarms.map((alarm) => alarm.subject));
  const unexplained = (id) => !fleet_paused && !alarmed.has(id);
  return [
    fleet_paused && stop("fleet", "", "The fleet is paused"),
    lines.filter((l) => l.why_held).map((l) => stop("line", l.id, ` takes nothing in: ${l.why_held}`, l.held && lines.length > 1 && "resume_induction")),
    closed_lanes.filter((id) => !alarmed.has(id)).map((id) => stop("lane", id, " is closed", "open_lane")),
    stations.filter((s) => !s.in_service).map((s) => stop("station", s.id, ` is out of service${s.chute.length ? ` with ${counted(s.chute.length, "item")}` : ""}`, "station_in")),
    trailers.filter((t) => t.closed).map((t) => stop("trailer", t.id, " is closed", "open_trailer")),
    vehicles.filter((v) => v.status === "out").map((v) => stop("vehicle", v.serial, ` is ${v.reason}`, "vehicle_in")),
    strangers.filter((s) => s.blocks && !alarmed.has(s.id)).map((s) => stop("stranger", s.id, " is not in the fleet, and blocks its place", "vehicle_lifted")),
    stations.filter((s) => s.in_service && s.stuck && unexplained(s.id)).map((s) => stop("station", s.id, ` holds ${counted(s.chute.length, "item")}: ${whyStuck(s)}`)),
    vehicles.filter((v) => v.status !== "out" && v.stuck && unexplained(v.serial)).map((v) => stop("vehicle", v.serial, ` is stuck: ${v.reason}`)),
  ].flat().filter(Boolean);
}
