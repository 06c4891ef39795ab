// Small parts that several panels use.

import { when } from "./clock.js";
import { h } from "./dom.js";
import { laneName, select } from "./plant.js";
import { capital, clock, logged } from "./words.js";

export const nameOf = (kind, id) => (kind === "lane" ? capital(laneName(id)) : id);
export const link = (kind, id) => h("button.link", { key: `${kind} ${id}`, onclick: () => select({ kind, id }) }, nameOf(kind, id));
export const chip = (text, tone = "") => h("span.chip", { class: tone }, text);

export function meter(share, tone = "") {
  return h("span.meter", { class: tone }, h("i", { style: `width: ${Math.round(100 * Math.min(1, share))}%` }));
}

/** Pairs of a name and a value. Those without a value are left out. */
export function facts(...pairs) {
  const known = pairs.filter(([, value]) => value || value === 0);
  return h("dl.facts", known.map(([name, value]) => [h("dt", { key: name }, name), h("dd", { key: name }, value)]));
}

/** Each line is `{at_s, unix_s, text, by, tone}`. The newest comes first. A simulated hand-over has no time of day. */
export function happenings(lines, none) {
  if (!lines.length) return h("p.none", none);
  const row = ({ at_s, unix_s, text, by, tone }) =>
    h("li", { class: tone }, h("time", unix_s ? when(unix_s) : clock(at_s)), h("span", text, by && h("small", ` by ${by}`)));
  return h("ol.happenings", lines.toSorted((a, b) => a.at_s - b.at_s).reverse().map(row));
}

export const logLine = (entry) => ({ ...entry, text: logged(entry), tone: entry.kind === "raised" ? "alarm" : "" });
