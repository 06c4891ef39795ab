// What the operator is asked before an action: for a fact that the controller cannot check, or for a place.

import { byId, h, render } from "./dom.js";
import { distance } from "./geometry.js";
import { plant } from "./plant.js";
import { ask } from "./server.js";

const NEAREST = 6;
export const COST = "What would this cost?";

export const QUESTIONS = {
  vehicle_lifted: (id) => ({
    title: `Is ${id} off the floor?`,
    text: "Other vehicles will drive through the place where it stood. Confirm only when it has been taken away.",
    yes: "It is off the floor",
  }),
  swap_trailer: (id) => ({
    title: `Does an empty trailer stand at ${id}?`,
    text: "This records that the present load has left, under your name, and begins the next. It cannot be undone. Its note is then under Records.",
    fields: { registration: "Trailer registration", carrier: "Carrier", destination: "Destination" },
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
    const { x, y } = plant.state.of.vehicle.get(id);
    const all = places();
    const near = x === null ? [] : all.toSorted((a, b) => distance(a.at, [x, y]) - distance(b.at, [x, y])).slice(0, NEAREST);
    return {
      title: `Where does ${id} stand?`,
      text: "Put it on a node, best a free parking place. It will drive as if it stood exactly there, so a wrong choice can cause a collision.",
      unchosen: "Choose the place",
      groups: [["Near where it last reported", near], ...byKind(all)].map(choicesOf),
      yes: "It stands there",
    };
  },
  send_vehicle: (id) => ({
    title: `Send ${id} to a parking place or charger`,
    text: "It stays in service, and may be given work from there.",
    groups: byKind(places(), ["Chargers", "Parking places"]).map(choicesOf),
    yes: "Send it",
  }),
};

/** Every node, by the name that it has on the floor. */
function places() {
  const { nodes, parking, chargers, stations, trailers } = plant.site;
  const named = new Map([
    ...parking.map((node) => [node, ["Parking places", `Parking place ${nodes[node][0]}`]]),
    ...chargers.map((node) => [node, ["Chargers", `Charger ${nodes[node][0]}`]]),
    ...stations.map(({ id, dock }) => [dock, ["Docks", `Dock of ${id}`]]),
    ...trailers.map(({ id, node }) => [node, ["Trailers", `Trailer ${id}`]]),
  ]);
  return nodes.map(([id, x, y], node) => {
    const [kind, label] = named.get(node) ?? ["Other nodes", `At ${x.toFixed(1)}, ${y.toFixed(1)} m (${id})`];
    return { id, kind, label, at: [x, y] };
  });
}

function byKind(all, kinds = ["Parking places", "Chargers", "Docks", "Trailers", "Other nodes"]) {
  const inOrder = new Intl.Collator("en", { numeric: true }).compare;
  return kinds.map((kind) => [kind, all.filter((place) => place.kind === kind).sort((a, b) => inOrder(a.label, b.label))]);
}

const choicesOf = ([name, list]) => [name, list.map(({ id, label }) => [id, label])];

/**
 * `{choice, typed, instead}`, or null if the operator backs out. `instead` is true if they took the milder action on offer.
 * `cost` fills an element with what the action would cost: on request, or at once with `costFirst`.
 */
export function put({ title, text, warnings = [], choices = [], groups = [], fields = {}, unchosen, yes, milder, cost, costFirst }) {
  const dialog = byId("question");
  const option = ([value, label]) => h("option", { value }, label);
  const options = [...choices.map(option), ...groups.filter(([, list]) => list.length).map(([label, list]) => h("optgroup", { label }, list.map(option)))];
  const onkeydown = (event) => void (event.key === "Enter" && event.preventDefault()); // it would press Cancel
  const field = ([name, label]) => h("label", label, h("input", { name, maxlength: 200, onkeydown }));
  const showCost = () => cost(dialog.querySelector(".cost"));
  dialog.replaceChildren();
  render(
    dialog,
    h("form", { method: "dialog" },
      h("h2", { id: "question-title" }, title),
      text && h("p", text),
      warnings.length > 0 && h("ul.warnings", warnings.map((warning) => h("li", warning))),
      options.length > 0 && h("select", { "aria-labelledby": "question-title", required: Boolean(unchosen) }, unchosen && option(["", unchosen]), options),
      Object.entries(fields).map(field),
      cost && h("div.cost", { role: "status" }, h("button", { type: "button", onclick: showCost }, COST)),
      h("div.buttons",
        h("button", { value: "no", formnovalidate: true, autofocus: Boolean(cost) }, "Cancel"),
        h("button", { value: "yes", class: milder ? "" : "primary" }, yes),
        milder && h("button.primary", { value: "milder" }, milder))),
  );
  dialog.returnValue = "";
  dialog.showModal();
  if (costFirst) showCost();
  return new Promise((answer) => {
    dialog.onclose = () => {
      const [choice, instead] = [dialog.querySelector("select")?.value ?? "", dialog.returnValue === "milder"];
      const typed = Object.fromEntries(new FormData(dialog.querySelector("form")));
      answer(instead || dialog.returnValue === "yes" ? { choice, typed, instead } : null);
    };
  });
}
