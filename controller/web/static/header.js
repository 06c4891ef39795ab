// The top of the page: whether it is live and sorting, the time, the two plant-wide actions, and who is signed in.

import { actionButton } from "./actions.js";
import { dateOf, timeOfDay, zoneAt } from "./clock.js";
import { byId, h, render } from "./dom.js";
import { isOperator, plant } from "./plant.js";
import { chip } from "./widgets.js";
import { capital, clock, counted, duration } from "./words.js";

export function renderHeader() {
  const { state, site, staleS, visitor } = plant;
  const stale = staleS !== null;
  const unseen = state.groups.filter((group) => group.unseen.length).length;
  const title = `${stale ? "Stale · " : unseen ? `(${unseen}) ` : ""}${site.name} · medsort`;
  if (document.title !== title) document.title = title;
  render(byId("site"), site.name);
  render(
    byId("status"),
    stale ? chip("Stale", "alarm") : state.not_ready ? chip("Not in control", "alarm") : chip("Live", "good"),
    h("time", { title: dateOf(state.unix_s) }, timeOfDay(state.unix_s), " ", h("small", zoneAt(state.unix_s))),
    state.speed !== 1 && h("span.speed", { title: `The plant's clock runs ${state.speed} times as fast, and shows ${clock(state.now_s)}` }, `${state.speed}×`),
    !stale && !state.not_ready && condition(state),
  );
  // One key for both faces of a switch, so that it keeps the focus.
  const toggle = (key, on, start, end) => actionButton(on ? end : start, "", { key, class: on ? "caution" : "" });
  render(
    byId("controls"),
    toggle("induction", state.lines.every((line) => line.held), "hold_induction", "resume_induction"),
    toggle("fleet", state.fleet_paused, "pause_fleet", "resume_fleet"),
    !isOperator() && chip("View only"),
  );
  render(byId("visitor"), h("span", { title: visitor.name }, visitor.name), h("button.quiet", "Sign out"));
}

/** The worst that is true of the plant, in a few words. */
function condition({ items, lines, fleet_paused, groups }) {
  const stuck = items.filter((item) => item.stuck).length;
  const held = lines.filter((line) => line.why_held);
  if (fleet_paused) return chip("Paused", "caution");
  if (stuck) return chip(`${counted(stuck, "item")} stuck`, "alarm");
  if (held.length) return chip(held.length < lines.length ? `${counted(held.length, "line")} held` : "Induction held", "caution");
  if (groups.length) return chip(counted(groups.length, "alarm"), "alarm");
  return items.length ? chip("Sorting", "accent") : chip("Nothing to sort");
}

/** Also before the first state has come. */
export function renderBanner() {
  const { state, staleS } = plant;
  document.body.classList.toggle("stale", staleS !== null);
  const age = state && staleS !== null && h("span", { "aria-hidden": "true" }, `The last data is ${duration(staleS)} old.`);
  render(
    byId("banner"),
    staleS !== null
      ? h("p", h("b", "No contact with the controller."), "What you see may no longer be true.", age, h("span", "Reconnecting…"))
      : state?.not_ready && h("p", h("b", `${capital(state.not_ready)}.`), "The controller cannot see or steer the plant."),
  );
}
