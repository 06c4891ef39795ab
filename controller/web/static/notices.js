// Sending a file of advance notices.

import { byId, h, render } from "./dom.js";
import { isOperator } from "./plant.js";
import { count } from "./words.js";

const dialog = () => byId("notices");

export const noticesButton = () => isOperator() && h("button", { key: "notices", onclick: open }, "Notices");

function open() {
  dialog().replaceChildren();
  draw([]);
  dialog().showModal();
}

function draw(lines, tone = "", busy = false) {
  render(
    dialog(),
    h("form", { onsubmit: send },
      h("h2", { id: "notices-title" }, "Send advance notices"),
      h("p", "A CSV, JSON or xlsx file with the columns consignment, item_id and category. To correct a bag, send it again."),
      h("input", { type: "file", name: "file", required: true, "aria-label": "File of notices" }),
      h("label.tick", h("input", { type: "checkbox", name: "replace" }), "Withdraw bags of these consignments that the file leaves out"),
      h("div.said", { role: "status", class: tone }, lines.map((line) => h("p", line))),
      h("div.buttons", h("button", { type: "button", onclick: () => dialog().close() }, "Close"), h("button.primary", { disabled: busy }, "Send"))),
  );
}

async function send(event) {
  event.preventDefault();
  const { file, replace } = event.target.elements;
  draw(["Sending…"], "", true);
  try {
    const response = await fetch(`api/notices?replace=${replace.checked}`, { method: "POST", body: file.files[0] });
    const answer = await response.json();
    draw(response.ok ? summary(answer) : [answer.error], response.ok ? "" : "alarm");
  } catch {
    draw(["The file could not be sent, or the controller did not answer. Choose it again: sending twice does no harm."], "alarm");
  }
}

function summary({ notices, consignments, withdrawn, not_listed, warnings, ...answer }) {
  return [
    `Bags announced: ${count(notices)}, of which ${count(answer.new)} are new. Consignments: ${count(consignments)}.`,
    withdrawn > 0 && `Withdrawn: ${count(withdrawn)}.`,
    not_listed > 0 && `Announced earlier, not in this file, and still awaited: ${count(not_listed)}.`,
    ...warnings.map((warning) => `Warning: ${warning}.`),
  ].filter(Boolean);
}
