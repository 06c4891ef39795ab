// The operator's actions: their buttons, the questions that some ask first, and the answer.

import { byId, h, render } from "./dom.js";
import { isOperator, plant } from "./plant.js";
import { ask } from "./server.js";
import { done, spelt } from "./words.js";

const TOAST_MS = 4000;

const LABELS = {
  hold_induction: "Hold induction",
  resume_induction: "Resume induction",
  pause_fleet: "Pause fleet",
  resume_fleet: "Resume fleet",
  vehicle_finish: "Finish and park",
  vehicle_out: "Take out of service",
  vehicle_lifted: "Mark as lifted…",
  vehicle_in: "Put back in service",
  send_vehicle: "Send to a bay…",
  init_position: "Set its position…",
  station_out: "Take out of service",
  station_in: "Put back in service",
  close_lane: "Close lane",
  open_lane: "Open lane",
  close_trailer: "Close trailer",
  open_trailer: "Open trailer",
  swap_trailer: "Confirm swap…",
  resolve_item: "Resolve…",
  acknowledge_alarm: "Acknowledge",
};

// These tell the controller of a fact that it cannot check, or need a place.
const QUESTIONS = {
  vehicle_lifted: (id) => ({
    title: `Is ${id} off the floor?`,
    text: "Other vehicles will drive through the place where it stood. Confirm only when it has been taken away.",
    yes: "It is off the floor",
  }),
  swap_trailer: (id) => ({
    title: `Does an empty trailer stand at ${id}?`,
    text: "This ends the present load in the ledger, and begins the next. It cannot be undone.",
    yes: "It has been swapped",
  }),
  resolve_item: async (id) => {
    const { trailers = [] } = await ask(`api/item?${new URLSearchParams({ id })}`);
    return {
      title: `Where did you put ${id}?`,
      text: "The ledger records this as its last hand-over, under your name. It cannot be undone.",
      choices: [["", "The manual lane"], ...trailers.map((trailer) => [trailer, `Trailer ${trailer}`])],
      yes: "Record it",
    };
  },
  init_position: (id) => {
    const { nodes, chargers, parking } = plant.site;
    const bays = [...parking, ...chargers];
    const others = nodes.map((_, node) => node).filter((node) => !bays.includes(node));
    return {
      title: `Where does ${id} stand?`,
      text: "It will drive as if it stood on this node. Confirm only when it stands exactly there.",
      choices: [...bays, ...others].map((node) => [nodes[node][0], nodes[node][0]]),
      yes: "It stands there",
    };
  },
  send_vehicle: (id) => {
    const { nodes, chargers, parking } = plant.site;
    const places = (list, what) => list.map((node) => [nodes[node][0], `${what} ${nodes[node][0]}`]);
    return {
      title: `Send ${id} to a bay`,
      text: "It stays in service, and may be given work from there.",
      choices: [...places(chargers, "Charger"), ...places(parking, "Parking place")],
      yes: "Send it",
    };
  },
};

/** Nothing, for a viewer. */
export function actionButton(action, target = "", props = {}) {
  return button(`${action} ${target}`, LABELS[action], props, async () => {
    const place = QUESTIONS[action] ? await put(await QUESTIONS[action](target)) : "";
    if (place === null) return null;
    await ask("api/operations", { action, target, place });
    return done(action, target, place);
  });
}

/** Nothing, unless devices of this kind are emulated. */
export function faultButton(targetKind, target) {
  const kinds = Object.keys(plant.site.faults).filter((kind) => plant.site.faults[kind] === targetKind);
  const inject = async () => {
    const kind = await put({
      title: `Inject a fault in ${target}`,
      text: "This device is emulated. The fault strikes now, or on its next occasion.",
      choices: kinds.map((choice) => [choice, spelt(choice)]),
      yes: "Inject",
    });
    if (kind === null) return null;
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

/** The choice, or "" for a plain yes, or null if the operator backs out. */
function put({ title, text, choices, yes }) {
  const dialog = byId("question");
  const options = choices?.map(([value, label]) => h("option", { value }, label));
  dialog.replaceChildren();
  render(
    dialog,
    h("form", { method: "dialog" },
      h("h2", { id: "question-title" }, title),
      h("p", text),
      options && h("select", { "aria-labelledby": "question-title" }, options),
      h("div.buttons", h("button", { value: "no" }, "Cancel"), h("button.primary", { value: "yes" }, yes))),
  );
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((answer) => {
    dialog.onclose = () => answer(dialog.returnValue === "yes" ? (dialog.querySelector("select")?.value ?? "") : null);
  });
}

let fading = null;

function toast(text, tone) {
  render(byId("toast"), h("p", { class: tone }, text));
  clearTimeout(fading);
  fading = setTimeout(() => render(byId("toast")), tone ? 2 * TOAST_MS : TOAST_MS);
}
