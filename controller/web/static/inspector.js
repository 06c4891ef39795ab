// The panel beside the map: lists of stations and trailers, the forecast, the log, and the selection's details.

import { details } from "./details.js";
import { byId, h, render } from "./dom.js";
import { forecastPanel, fullIn } from "./forecast.js";
import { glyph } from "./glyphs.js";
import { plant, select, trailerFill } from "./plant.js";
import { ask, isOutage } from "./server.js";
import { happenings, logLine, meter } from "./widgets.js";
import { count } from "./words.js";

const DETAILS_MS = 700;

const LISTS = { Overview: overview, Forecast: forecastPanel, Log: log };
let list = "Overview";
let asking = false;

export function renderInspector() {
  const current = plant.selected ? "Details" : list;
  const show = (name) => {
    list = name;
    select(null);
  };
  const tab = (name) =>
    h("button", { key: name, "aria-pressed": String(name === current), onclick: () => name in LISTS && show(name) }, name);
  render(
    byId("inspector"),
    h("div.tabs", Object.keys(LISTS).map(tab), plant.selected && tab("Details")),
    h("div.scrolls", { key: current }, plant.selected ? details() : LISTS[list]()),
  );
}

function overview() {
  return [h("h4.list-head", "Stations and their chutes"), stations(), h("h4.list-head", "Trailers"), trailers()];
}

function entry(kind, id, what, tone, share, figure) {
  return h("button.entry", { key: `${kind} ${id}`, onclick: () => select({ kind, id }) },
    h("b", id), h("span.named", { class: tone }, what), share === null ? h("span") : meter(share), h("span.figure", figure));
}

function stations() {
  return plant.state.stations.map(({ id, category, chute, working, stuck, reason }) => {
    const capacity = plant.site.of.station.get(id).chute_items;
    const what = [category && glyph(category), h("span", reason.replace(/^is (being )?/, "").replace("cleaned", "cleaning") || (stuck ? `${category}, stuck` : category))];
    return entry("station", id, what, stuck ? "alarm" : working ? "" : "caution", chute.length / capacity, `${chute.length} / ${capacity}`);
  });
}

function trailers() {
  return plant.state.trailers.map((trailer) => {
    const { takes } = plant.site.of.trailer.get(trailer.id);
    const [text, tone] = trailer.full ? ["full", "alarm"] : trailer.closed ? ["closed", "caution"] : [takes.join(", "), ""];
    return entry("trailer", trailer.id, [takes.map(glyph), h("span", text), fullIn(trailer) && h("small", fullIn(trailer))], tone, trailerFill(trailer), count(trailer.items));
  });
}

function log() {
  return h("div.details", happenings(plant.state.log.map(logLine), "No alarm or action since the controller started."));
}

/** Histories are not in the feed: only who looks at one asks for it. */
async function refreshDetails() {
  const thing = plant.selected;
  if (asking || plant.staleS !== null || !["item", "vehicle"].includes(thing?.kind)) return;
  const settled = plant.details?.unknown || ["delivered", "manual"].includes(plant.details?.stage);
  if (settled && !plant.state.of[thing.kind].has(thing.id)) return;
  asking = true;
  let answer = plant.details;
  try {
    answer = await ask(`api/${thing.kind}?${new URLSearchParams({ id: thing.id })}`);
  } catch (error) {
    if (error.status === 404) answer = { unknown: true };
    else if (!isOutage(error)) throw error;
  } finally {
    asking = false;
  }
  if (plant.selected !== thing) return refreshDetails();
  plant.details = answer;
  renderInspector();
}

setInterval(refreshDetails, DETAILS_MS);
addEventListener("selection", refreshDetails);
