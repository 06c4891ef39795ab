// The operator's actions: their buttons, what is asked first, and the answer.

import { byId, h, render } from "./dom.js";
import { showCost } from "./forecast.js";
import { isOperator, laneName, plant } from "./plant.js";
import { COST, put, QUESTIONS } from "./questions.js";
import { ask } from "./server.js";
import { done, spelt } from "./words.js";

const TOAST_MS = 4000;

const LABELS = {
  hold_induction: "Hold induction",
  resume_induction: "Resume induction",
  pause_fleet: "Pause fleet",
  resume_fleet: "Resume fleet",
  vehicle_out: "Take out of service",
  vehicle_lifted: "Mark as lifted…",
  vehicle_in: "Put back in service",
  send_vehicle: "Send to park…",
  init_position: "Set its position…",
  station_out: "Take out of service",
  station_in: "Put back in service",
  close_lane: "Close lane",
  open_lane: "Open lane",
  close_trailer: "Close trailer",
  open_trailer: "Open trailer",
  swap_trailer: "Confirm swap…",
  resolve_item: "Resolve…",
};

// Before these, the controller is asked what they would do. If that is nothing of note, they are done at once.
const WEIGHED = {
  close_lane: (id) => [`Close ${laneName(id)}?`, "Close it"],
  close_trailer: (id) => [`Close ${id}?`, "Close it"],
  station_out: (id) => [`Take ${id} out of service?`, "Take it out"],
  vehicle_out: (id) => [`Take ${id} out of service?`, "Stop it where it is"],
  vehicle_lifted: null, // these two have a question in any case
  swap_trailer: null,
};

const MILDER = { vehicle_finish: "Finish and park first", close_trailer: "Close it first" };

/** Nothing, for a viewer. */
export function actionButton(action, target = "", props = {}) {
  return button(`${action} ${target}`, LABELS[action], props, () => carryOut(action, target, false));
}

/** Leads to the action's question, with its cost already being worked out. */
export const costButton = (action, target) => button(`cost ${target}`, COST, { class: "quiet" }, () => carryOut(action, target, true));

async function carryOut(action, target, costFirst) {
  const agreed = await agree(action, target, costFirst);
  if (!agreed) return null;
  await ask("api/operations", agreed);
  return done(agreed.action, target, agreed.place);
}

/** The operation that the operator settles on, or null. */
async function agree(action, target, costFirst) {
  const { warnings = [], instead } = action in WEIGHED ? await ask(`api/consequences?${new URLSearchParams({ action, target })}`) : {};
  let question = await QUESTIONS[action]?.(target);
  if (!question && (warnings.length || instead || costFirst)) {
    const [title, yes] = WEIGHED[action](target);
    const ways = [instead && [MILDER[instead], { action: instead, target }], [yes, { action, target }]].filter(Boolean);
    question = { title, yes, costFirst, cost: (place) => showCost(place, ways) };
  }
  const answer = question ? await put({ ...question, warnings, milder: MILDER[instead] }) : { choice: "" };
  return answer && { action: answer.instead ? instead : action, target, place: answer.choice, ...answer.typed };
}

/** For a cause and its consequences together. One that has ended meanwhile needs no acknowledging. */
export function acknowledgeButton(alarms) {
  const acknowledge = async () => {
    for (const { id } of alarms) {
      await ask("api/operations", { action: "acknowledge_alarm", target: id }).catch((error) => {
        if (!error.message.startsWith("There is no alarm")) throw error;
      });
    }
    return done("acknowledge_alarm", alarms[0].id) + (alarms.length > 1 ? `, and ${alarms.length - 1} more` : "");
  };
  return alarms.length > 0 && button("acknowledge", "Acknowledge", {}, acknowledge);
}

/** Nothing, unless devices of this kind are emulated. */
export function faultButton(targetKind, target) {
  const kinds = Object.keys(plant.site.faults).filter((kind) => plant.site.faults[kind] === targetKind);
  const inject = async () => {
    const answer = await put({
      title: `Inject a fault in ${target}`,
      text: "This device is emulated. The fault strikes now, or on its next occasion.",
      choices: kinds.map((choice) => [choice, spelt(choice)]),
      yes: "Inject",
    });
    if (!answer) return null;
    const kind = answer.choice;
    await ask("api/faults", { kind, target });
    return `${spelt(kind)} injected in ${target}`;
  };
  return kinds.length > 0 && button(`fault ${target}`, "Inject a fault…", { class: "quiet" }, inject);
}

function button(key, label, props, act) {
  const onclick = async () => {
    try {
      const said = await act();
      if (said) toast(said, "");
    } catch (error) {
      toast(error.status ? error.message : "The controller did not answer. Check whether the action took effect.", "alarm");
    }
  };
  return isOperator() && h("button", { key, onclick, disabled: plant.staleS !== null, ...props }, label);
}

let fading = null;

function toast(text, tone) {
  render(byId("toast"), h("p", { class: tone }, text));
  clearTimeout(fading);
  fading = setTimeout(() => render(byId("toast")), tone ? 2 * TOAST_MS : TOAST_MS);
}
