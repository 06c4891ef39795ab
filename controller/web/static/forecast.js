// What the twin expects, how right it has been, and what an action would cost.

import { h, render } from "./dom.js";
import { isOperator, plant } from "./plant.js";
import { ask } from "./server.js";
import { facts, link } from "./widgets.js";
import { count, counted, duration } from "./words.js";

const ANSWER_MS = 820_000; // the longest that the controller takes over waiting, starting and running
const SECONDS_BELOW_S = 300; // in whole minutes, the ends of a range would look the same
const NOTABLE_SHARE = 0.1;

const forecastOf = (operations) => ask("api/forecast", { operations }, ANSWER_MS);
const failure = (error) => (error.status ? error.message : "The controller did not answer.");
const percent = (share) => `${(100 * share).toFixed(share < 0.095 ? 1 : 0)}%`;
const lasting = (seconds) => (seconds < SECONDS_BELOW_S ? `${Math.max(0, Math.round(seconds))} s` : duration(seconds));

/** A forecast's mean and its range, as they look `less_s` later. */
function ranged({ mean, low, high }, less_s = 0) {
  const [[from, fromUnit], [to, unit]] = [low, high].map((end) => lasting(end - less_s).split(" "));
  const range = high === null ? `${from} ${fromUnit} or more` : fromUnit === unit ? `${from}–${to} ${unit}` : `${from} ${fromUnit} to ${to} ${unit}`;
  return [h("b", lasting(mean - less_s)), " ", h("small", `(${range})`)];
}

const ageS = () => plant.state.now_s - plant.state.forecast.from_s;

/** What the latest forecast says of the load that stands there now, if that can still fill. */
function outlookOf({ id, load, full, closed }) {
  return !full && !closed && plant.state.forecast?.trailers.find((other) => other.trailer === id && other.load === load);
}

/** Counted down from the forecast's moment. */
export function fullIn(trailer) {
  const mean = outlookOf(trailer)?.full_s?.mean ?? null;
  return mean === null ? null : mean > ageS() ? `full in ${duration(mean - ageS())}` : "full soon";
}

export function fullInDetail(trailer) {
  const outlook = outlookOf(trailer);
  if (!outlook) return null;
  if (outlook.full_s.mean === null) return h("span.none", outlook.why);
  return outlook.full_s.mean > ageS() ? ranged(outlook.full_s, ageS()) : "any moment";
}

let asking = false;
let problem = "";

async function refresh() {
  [asking, problem] = [true, ""];
  problem = await forecastOf([]).then(() => "", failure);
  asking = false;
}

export function forecastPanel() {
  const { forecast, forecast_score: score, trailers } = plant.state;
  const none = plant.site.forecast_every_s ? "The first forecast is on its way." : "Forecasts are made only when asked for.";
  const row = (trailer) => [link("trailer", trailer.id), fullInDetail(trailer)];
  const filling = trailers.filter(fullIn).toSorted((a, b) => outlookOf(a).full_s.mean - outlookOf(b).full_s.mean).map(row);
  return h("div.details.forecast",
    h("div.head",
      h("p.none", forecast ? `Made ${duration(ageS())} ago, from ${counted(forecast.seeds, "run")}.` : none),
      isOperator() && h("button", { onclick: refresh, disabled: asking || plant.staleS !== null }, asking ? "Working…" : "Forecast now")),
    problem && h("p.alarm", { key: "problem" }, problem),
    forecast && [
      facts(
        ["Open items", [`${count(forecast.open_items)} then`, forecast.open_items > 0 && [", ", clearing(forecast)]]],
        ["Overdue", overdue(forecast)],
        ["Batteries", forecast.batteries.last !== null && h("span", { class: forecast.batteries.last ? "" : "caution" }, forecast.batteries.why || "They last.")]),
      h("h4", "Trailers full in"),
      filling.length ? h("dl.facts", filling.map(([name, time]) => [h("dt", name), h("dd", time)])) : h("p.none", forecast.trailers.length ? "None is expected to fill." : "There was no time to tell."),
    ],
    h("h4", "How far off they have been"),
    facts(["Open items", scored(score.open_done)], ["Trailers", scored(score.trailer_full)]),
    forecast && [h("h4", "What it assumes"), h("p.none", forecast.assumes.join(" "))]);
}

const clearing = ({ open_done_s, open_done_why }) => (open_done_s.mean === null ? h("span.caution", open_done_why) : ["done in ", ranged(open_done_s), open_done_why && [". ", h("span.caution", open_done_why)]]);

function overdue({ overdue: bags, overdue_items }) {
  if (!overdue_items) return "none expected";
  const more = overdue_items > bags.length && `and ${count(overdue_items - bags.length)} more`;
  return h("span.links.caution", bags.map(({ item_id }) => link("item", item_id)), more);
}

function scored({ recent, median_error, range_held }) {
  if (!recent) return "No outcome is known yet.";
  return `Off by a median of ${percent(median_error)}. The range held in ${Math.round(range_held * recent)} of ${count(recent)}.`;
}

/** For the row of figures: the value, its unit and a remark. */
export function clearingFigure() {
  const { forecast, forecast_score: { open_done } } = plant.state;
  const score = open_done.recent > 0 && [" · ", h("span", `${percent(open_done.median_error)} off`)];
  if (!plant.state.items.length) return ["–", "", [h("span", "no open item"), score]];
  if (!forecast) return ["–", "", "no forecast yet"];
  const age = `${duration(ageS())} ago`;
  if (forecast.open_done_s.mean === null) return ["–", "", [h("span.caution", "no end seen"), ` · ${age}`]];
  const [value, unit] = lasting(forecast.open_done_s.mean).split(" ");
  return [value, unit, [h("span", age), score]];
}

/** Fills `place` with the forecast with an operation and without it. Each of `ways` is `[name, operation]`. The plant is not touched. */
export async function showCost(place, ways, chosen = ways[0]) {
  const [name, operation] = chosen;
  const offer = (way) => h("button", { type: "button", onclick: () => showCost(place, ways, way) }, `Cost of “${way[0]}”`);
  render(place, h("p.none", "Running the twin with it and without it…"));
  const answer = await forecastOf([operation]).then(cost, (error) => h("p.alarm", failure(error)));
  render(place, ways.length > 1 && h("h4", name), answer, ways.filter((way) => way !== chosen).map(offer));
}

function cost(answer) {
  const both = [answer.without, answer];
  const row = (name, cell) => h("tr", h("th", { scope: "row" }, name), both.map((side) => h("td", cell(side))));
  const means = (name, range, say) => both.every((side) => Number.isFinite(range(side)?.mean)) && row(name, (side) => say(range(side).mean));
  return [
    h("p.reason", verdict(answer), lostSorting(answer)),
    h("table",
      h("tr", h("td"), ["As it is", "With this"].map((name) => h("th", { scope: "col" }, name))),
      row(`${counted(answer.open_items, "open item")} done in`, ({ open_done_s }) => (open_done_s.mean === null ? "no end seen" : ranged(open_done_s))),
      both.some((side) => side.unfinished_items) && [
        row("Left unfinished", (side) => count(side.unfinished_items)),
        means("The others done in", (side) => side.rest_done_s, lasting),
      ],
      both.some((side) => side.by_hand) && row("Carried by hand", (side) => side.by_hand.toFixed(1)),
      row("Going overdue", (side) => count(side.overdue_items)),
      means("Items an hour", (side) => side.throughput_per_h, count),
      means("Mean wait", (side) => side.wait_s, (wait_s) => `${wait_s.toFixed(1)} s`),
      means("Lowest battery", (side) => side.batteries.lowest_pct, (level) => `${Math.round(level)}%`)),
    h("small", `From ${counted(answer.seeds, "run")} each way, up to ${lasting(answer.ahead_s)} ahead. ${answer.assumes.join(" ")}`),
  ];
}

/** The open items often have their vehicles already, so that it is the later ones which pay. */
function lostSorting({ throughput_per_h: { mean: after }, without: { throughput_per_h: { mean: before } }, ahead_s, without }) {
  const comparable = before && after !== null && Math.abs(ahead_s - without.ahead_s) <= NOTABLE_SHARE * ahead_s;
  return comparable && after < (1 - NOTABLE_SHARE) * before ? ` In the next ${lasting(ahead_s)}, about ${percent(1 - after / before)} fewer items would be sorted.` : "";
}

function verdict({ open_items, cost_s, open_done_why, without }) {
  if (!open_items) return "No item is open, so none would be delayed.";
  if (cost_s.mean === null) return open_done_why || `Without it: ${without.open_done_why}`;
  if (Math.abs(cost_s.mean) < 1 || (cost_s.low !== null && cost_s.low <= 0 && (cost_s.high ?? Infinity) >= 0)) return "It would make no clear difference to the open items.";
  return `The open items would be done about ${lasting(Math.abs(cost_s.mean))} ${cost_s.mean > 0 ? "later" : "sooner"}.`;
}
