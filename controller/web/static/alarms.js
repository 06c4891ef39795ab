// What needs a person, and below it what is stuck, and what a person has stopped and may have forgotten.

import { acknowledgeButton, actionButton } from "./actions.js";
import { when } from "./clock.js";
import { byId, h, render } from "./dom.js";
import { laneName, plant, select, subjectOf } from "./plant.js";
import { soundButton } from "./sound.js";
import { stops } from "./stops.js";
import { chip } from "./widgets.js";
import { duration, spelt } from "./words.js";

const MOST_SHOWN = 100;
const MOST_OPEN = 2; // with more causes than this, each takes one line until it is opened
const MANY = 7; // from this many on, the alarms get most of the room
const URGENCIES = { 1: "Act now", 2: "Act soon", 3: "When there is time" };

// The action that an alarm's remedy ends with.
const REMEDIES = {
  vehicle_silent: "vehicle_lifted",
  vehicle_stalled: "vehicle_lifted",
  vehicle_misplaced: "init_position",
  vehicle_obstructing: "vehicle_lifted",
  vehicle_unknown: "vehicle_lifted",
  vehicle_blocking: "vehicle_lifted",
  lane_closed: "open_lane",
  station_out: "station_in",
  trailer_closed: "open_trailer",
  item_stranded: "resolve_item",
  station_jammed: "station_out",
  trailer_full: "swap_trailer",
  trailer_due: "swap_trailer",
  trailer_overdue: "swap_trailer",
};

const opened = new Map(); // by the id of a cause: what the operator chose

export function renderAlarms() {
  const { groups, items } = plant.state;
  for (const id of opened.keys()) if (!groups.some(({ cause }) => cause.id === id)) opened.delete(id);
  const unseen = groups.filter((group) => group.unseen.length).length;
  const stopped = stops();
  const summary = plant.staleS !== null ? chip("Not known")
    : unseen ? chip(`${unseen} new`, "alarm solid")
    : groups.length ? chip(`${groups.length} standing`, "alarm")
    : stopped.length || items.some((item) => item.stuck) || plant.state.not_ready ? chip("Not all clear", "caution")
    : chip("All clear", "good");
  byId("alarms").classList.toggle("ringing", unseen > 0);
  document.body.classList.toggle("many-alarms", groups.length >= MANY);
  render(
    byId("alarms"),
    h("div.head", h("h2", "Alarms"), soundButton(), h("span", { role: "status" }, summary)),
    h("ul.scrolls", some(groups, (group) => groupRow(group, opened.get(group.cause.id) ?? groups.length <= MOST_OPEN)), stopped),
  );
}

function some(things, row) {
  const more = things.length - MOST_SHOWN;
  return [things.slice(0, MOST_SHOWN).map(row), more > 0 && h("li.none", { key: "more" }, `and ${more} more`)];
}

function groupRow({ cause, consequences, urgency, unseen }, open) {
  const onclick = () => {
    if (!open && plant.state.groups.length > MOST_OPEN) opened.clear();
    opened.set(cause.id, !open);
    renderAlarms();
  };
  const subject = subjectOf(cause);
  return h("li.alarm-row", { key: cause.id, class: `urgency-${urgency} ${unseen.length ? "" : "seen"}` },
    h("button.line", { "aria-expanded": String(open), title: cause.text, onclick },
      h("i", { title: URGENCIES[urgency], "aria-label": URGENCIES[urgency] }, "!".repeat(4 - urgency)),
      h("span", h("b", spelt(cause.kind)), " ", subject?.kind === "lane" ? laneName(subject.id).replace("the lane ", "") : cause.subject, cause.ended && " (passed)"),
      consequences.length > 0 && h("small", { title: "Alarms that follow from it" }, `+${consequences.length}`),
      h("time", { title: `Since ${when(plant.state.unix_s - (plant.state.now_s - cause.raised_s) / plant.state.speed)}` },
        duration(plant.state.now_s - cause.raised_s))),
    open && h("div.more",
      h("p", cause.text, cause.ended && " This has passed, but it has come and gone before."),
      h("p.remedy", cause.acknowledged_by ? `Acknowledged by ${cause.acknowledged_by}. ` : "", cause.remedy),
      h("div.buttons", acknowledgeButton(unseen), remedyButton(cause), subject && showButton(subject)),
      consequences.length > 0 && [h("h4", "Because of it"), h("ul.consequences", some(consequences, (alarm) => consequenceRow(alarm, cause)))]));
}

function consequenceRow(alarm, cause) {
  const subject = subjectOf(alarm);
  const button = alarm.subject !== cause.subject && (remedyButton(alarm) || (subject && showButton(subject)));
  return h("li", { key: alarm.id, title: alarm.remedy }, h("p", alarm.text), h("div.buttons", button));
}

const showButton = (subject) => h("button.quiet", { key: "show", onclick: () => select(subject) }, "Show");

function remedyButton(alarm) {
  const { fleet_paused, of } = plant.state;
  if (alarm.ended) return null;
  if (alarm.kind === "fleet_stopped") return fleet_paused && actionButton("resume_fleet");
  if (alarm.kind === "line_held") return of.line.get(alarm.subject)?.held && actionButton("resume_induction", alarm.subject);
  return subjectOf(alarm) && REMEDIES[alarm.kind] && actionButton(REMEDIES[alarm.kind], alarm.subject);
}
