// The search box. Items are looked up by the controller, which also knows those that have left; all else is here.

import { byId, h, render } from "./dom.js";
import { glyph } from "./glyphs.js";
import { plant, select } from "./plant.js";
import { ask, isOutage } from "./server.js";
import { nameOf } from "./widgets.js";
import { capital, STAGES } from "./words.js";

const TYPING_MS = 120;
const MOST_OF_A_KIND = 4;

const input = byId("search").querySelector("input");
const list = byId("found");
let found = null; // null while the list is closed
let active = 0;
let typing = null;

async function search() {
  clearTimeout(typing);
  const text = input.value.trim();
  if (!text || !plant.state) return show(null);
  let items = plant.state.items.filter(({ id }) => id === text);
  try {
    ({ items } = await ask(`api/search?${new URLSearchParams({ text })}`));
  } catch (error) {
    if (!isOutage(error)) throw error;
  }
  if (text !== input.value.trim() || document.activeElement !== input) return;
  const wanted = text.toLowerCase();
  const inexact = ({ id }) => id.toLowerCase() !== wanted;
  const among = (kind, ids) => {
    const matches = (id) => [id, nameOf(kind, id)].some((name) => name.toLowerCase().includes(wanted));
    const matching = [...ids].filter(matches).map((id) => ({ kind, id }));
    return matching.sort((a, b) => inexact(a) - inexact(b)).slice(0, MOST_OF_A_KIND);
  };
  const things = [
    ...items.map((item) => ({ kind: "item", ...item })),
    ...["vehicle", "stranger", "station", "trailer", "line"].flatMap((kind) => among(kind, plant.state.of[kind].keys())),
    ...among("lane", plant.site.edge.keys()),
  ];
  show(things.sort((a, b) => inexact(a) - inexact(b)));
}

function show(things, at = 0) {
  [found, active] = [things, at];
  list.hidden = !found;
  input.setAttribute("aria-expanded", String(Boolean(found)));
  input.setAttribute("aria-activedescendant", found?.length ? `found-${active}` : "");
  const option = (thing, n) =>
    h("li", { id: `found-${n}`, role: "option", "aria-selected": String(n === active), onclick: () => choose(thing) },
      h("span.named", thing.kind === "item" && glyph(thing.category), h("b", nameOf(thing.kind, thing.id))),
      h("small", STAGES[thing.stage] ?? (thing.kind === "stranger" ? "Not in the fleet" : capital(thing.kind))));
  render(list, found?.map(option), found?.length === 0 && h("li.none", { key: "none" }, "Nothing has that id."));
}

function choose({ kind, id }) {
  input.value = "";
  show(null);
  select({ kind, id });
}

input.oninput = () => {
  found = null;
  clearTimeout(typing);
  typing = setTimeout(search, TYPING_MS);
};
input.onblur = () => show(null);
list.onmousedown = (event) => event.preventDefault(); // or the input would lose the focus before the click
input.onkeydown = async (event) => {
  const by = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (by && found?.length) {
    event.preventDefault();
    show(found, (active + by + found.length) % found.length);
  } else if (event.key === "Enter") {
    if (!found) await search(); // a barcode reader sends Enter at once
    if (found?.length) choose(found[active]);
  }
};
addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target.matches("input, select")) return;
  event.preventDefault();
  input.focus();
});
