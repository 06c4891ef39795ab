// The bags in the manual lane: saying what one is, and recording where it goes.

import { byId, h, render } from "./dom.js";
import { isOperator, plant } from "./plant.js";
import { ask } from "./server.js";
import { chip } from "./widgets.js";
import { capital, duration } from "./words.js";

const BELT = "belt:";
const OTHER = "other:"; // no bay's id has a colon

const view = { lane: null, text: "", target: null, way: null, said: null, asked: 0, count: null, busy: false };
const dialog = () => byId("manual-lane");

export function manualLaneButton() {
  const count = plant.state.manual_lane;
  if (dialog().open && count !== view.count) refresh();
  view.count = count;
  return h("button", { key: "lane", onclick: open }, "Manual lane", count > 0 && [" ", chip(count, "caution")]);
}

function open() {
  Object.assign(view, { lane: null, text: "", target: null, said: null });
  dialog().replaceChildren();
  draw();
  dialog().showModal();
  refresh();
}

async function refresh() {
  const number = ++view.asked;
  try {
    const lane = await ask(`api/manual-lane?${new URLSearchParams({ text: view.text })}`);
    if (number === view.asked) view.lane = lane;
  } catch {
    view.said = ["The controller did not answer. This list may be out of date.", "alarm"];
  }
  draw();
}

function draw() {
  const { lane, said } = view;
  const bag = lane?.bags.find(({ target }) => target === view.target);
  const filter = (event) => ((view.text = event.target.value), refresh());
  render(
    dialog(),
    h("div.head", h("h2", { id: "manual-lane-title" }, "Manual lane"),
      h("input", { type: "search", placeholder: "Find by id", "aria-label": "Find by id", maxlength: 400, oninput: filter }),
      h("button", { onclick: () => dialog().close() }, "Close")),
    h("div.halves",
      h("ul.bags", lane?.bags.map(row),
        lane?.count === 0 && h("li.none", view.text ? "No bag here has that id." : "The lane is empty."),
        lane?.count > lane?.bags.length && h("li.none", `and ${lane.count - lane.bags.length} more`)),
      h("div.bag", bag ? details(bag) : lane?.count > 0 && h("p.none", "Choose a bag."))),
    h("p.said", { role: "status", class: said?.[1] }, said?.[0]),
  );
}

function row(bag) {
  const leftS = bag.deadline_s - view.lane.now_s;
  const choose = () => (Object.assign(view, { target: bag.target, way: null, said: null }), draw());
  return h("li", { key: bag.target },
    h("button", { onclick: choose, "aria-pressed": String(bag.target === view.target) },
      h("b", bag.id), leftS > 0 ? chip(`${duration(leftS)} left`) : chip("Overdue", "alarm"),
      h("span", bag.returning ? "On its way to the scanner" : capital(bag.why))));
}

function details(bag) {
  const known = [bag.category, bag.source, bag.weight_kg !== null && `${bag.weight_kg} kg`, bag.consignment && `consignment ${bag.consignment}`];
  return [
    h("h3", bag.id),
    h("p", [...known, `here for ${duration(view.lane.now_s - bag.since_s)}`].filter(Boolean).join(" · ")),
    bag.doubt && h("p.doubt", `Say what it is, since ${bag.doubt}.`),
    isOperator() && [identifyForm(bag), onwardForm(bag)],
  ];
}

const field = (label, control) => h("label", label, control);
const option = ([value, text]) => h("option", { key: value, value }, text);

function identifyForm(bag) {
  const categories = plant.site.categories;
  const onsubmit = submitting(({ weight_kg, ...given }) =>
    [{ action: "identify_item", ...given, weight_kg: weight_kg === "" ? null : Number(weight_kg) }, "Recorded."]);
  return h("form", { key: JSON.stringify(["identify", bag.target, bag.id, bag.category]), onsubmit },
    field("Id or label", h("input", { name: "item_id", maxlength: 200, autocomplete: "off", placeholder: bag.stand_in ? "" : bag.id })),
    field("Category", h("select", { name: "category" }, [["", "As announced or known"], ...categories.map((id) => [id, id])].map(option))),
    field("Source", h("input", { name: "source", maxlength: 200, placeholder: bag.source ?? "" })),
    field("Weight (kg)", h("input", { name: "weight_kg", type: "number", min: 0, max: 10000, step: "any", placeholder: bag.weight_kg ?? "" })),
    h("div.buttons", h("button", "Identify")));
}

function onwardForm(bag) {
  const ways = [["", "Choose…"], ...bag.trailers.map((bay) => [bay, `Trailer ${bay}`]), [BELT, "The belt again"], [OTHER, "Another destination"]];
  const elsewhere = view.way === OTHER;
  const onsubmit = submitting(({ way, ...given }) => {
    if (way === BELT) return [{ action: "onward_to_belt", ...given }, `Put ${bag.id} before the scanner, with a label that can be read.`];
    if (way === OTHER) return [{ action: "onward_to_other", ...given }, `${bag.id} is recorded as gone to ${given.destination}.`];
    return [{ action: "onward_to_trailer", place: way, ...given }, `${bag.id} is recorded in trailer ${way}.`];
  });
  const onchange = (event) => ((view.way = event.target.value), draw());
  return h("form", { key: `onward ${bag.target}`, onsubmit },
    h("label", { key: "way" }, "Goes to", h("select", { name: "way", required: true, onchange }, ways.map(option))),
    h("label", { key: "reason" }, "Reason", h("input", { name: "reason", maxlength: 400, required: elsewhere })),
    elsewhere && h("label", { key: "destination" }, "Destination", h("input", { name: "destination", maxlength: 200, required: true })),
    h("div.buttons", h("small", "This goes into the ledger under your name."), h("button.primary", "Record onward")));
}

/** `asked` turns a form's values into an operation, and the words for its success. */
function submitting(asked) {
  return async (event) => {
    event.preventDefault();
    if (view.busy) return;
    const [operation, done] = asked(Object.fromEntries(new FormData(event.target)));
    view.busy = true;
    try {
      await ask("api/operations", { ...operation, target: view.target });
      view.said = [done, ""];
    } catch (error) {
      view.said = [error.status ? error.message : "The controller did not answer. Check whether it took effect.", "alarm"];
    }
    view.busy = false;
    refresh();
  };
}
