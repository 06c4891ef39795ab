// Numbers and codes as the operator reads them.

import { laneName } from "./plant.js";

export const count = (value) => Math.round(value).toLocaleString("en");
export const counted = (number, thing) => `${count(number)} ${thing}${number === 1 ? "" : "s"}`;
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const spelt = (code) => capital(code.replaceAll("_", " "));

export function clock(seconds) {
  const whole = Math.floor(Math.max(0, seconds));
  const two = (value) => String(value).padStart(2, "0");
  const days = whole >= 86400 ? `${Math.floor(whole / 86400)} d ` : "";
  return `${days}${Math.floor(whole / 3600) % 24}:${two(Math.floor(whole / 60) % 60)}:${two(whole % 60)}`;
}

export function duration(seconds) {
  if (seconds < 90) return `${Math.max(0, Math.round(seconds))} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

export const STAGES = {
  scanned: "On the belt",
  belt: "On the belt",
  chute: "In a chute",
  vehicle: "On a vehicle",
  delivered: "Delivered",
  manual: "Manual lane",
  identified: "Identified in the manual lane",
  onward: "Left the manual lane",
  merged: "Merged",
};

export const STATUSES = {
  working: "Working",
  idle: "Idle",
  charging: "Charging",
  paused: "Paused",
  out: "Out of service",
  fault: "Fault",
  unseen: "Never seen",
};

const about = (kind, subject) => `${spelt(kind).toLowerCase()}, ${kind.startsWith("lane_") ? laneName(subject) : subject}`;

const DONE = {
  hold_induction: (line) => `Induction held on ${line || "all lines"}`,
  resume_induction: (line) => `Induction resumed on ${line || "all lines"}`,
  pause_fleet: () => "Fleet paused",
  resume_fleet: () => "Fleet resumed",
  vehicle_out: (id) => `${id} taken out of service`,
  vehicle_finish: (id) => `${id} told to finish and park`,
  init_position: (id, place) => `${id} told that it stands on ${place}`,
  vehicle_lifted: (id) => `${id} lifted off the floor`,
  vehicle_in: (id) => `${id} put back in service`,
  send_vehicle: (id, place) => `${id} sent to ${place}`,
  station_out: (id) => `${id} taken out of service`,
  station_in: (id) => `${id} put back in service`,
  close_lane: (id) => `${capital(laneName(id))} closed`,
  open_lane: (id) => `${capital(laneName(id))} opened`,
  close_trailer: (id) => `${id} closed`,
  open_trailer: (id) => `${id} opened`,
  swap_trailer: (id) => `${id} swapped`,
  resolve_item: (id, place) => `${id} carried to ${place || "the manual lane"}`,
  identify_item: (id) => `${id} identified in the manual lane`,
  onward_to_trailer: (id, place) => `${id} carried from the manual lane to ${place}`,
  onward_to_belt: (id) => `${id} put on the belt again`,
  onward_to_other: (id) => `${id} sent elsewhere from the manual lane`,
  acknowledge_alarm: (id) => `Acknowledged: ${about(id.split(":")[0], id.slice(id.indexOf(":") + 1))}`,
};

export const done = (action, target, place) => DONE[action]?.(target, place) ?? `${spelt(action)} ${target}`;

export function logged({ kind, what, target, place }) {
  if (kind === "operation") return done(what, target, place);
  return `${{ raised: "Alarm", cleared: "Cleared", fault: "Injected" }[kind]}: ${about(what, target)}`;
}
