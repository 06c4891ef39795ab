// The records page: totals and loads from the ledger. The address holds the filters, so a view can be bookmarked.

import { byId, h, render } from "./dom.js";
import { ask } from "./server.js";

const KEYS = { source: "Source", category: "Category", outcome: "Outcome", day: "Day", month: "Month" };
const STATUSES = { filling: ["Filling", "accent"], closed: ["Closed", "caution"], departed: ["Departed", ""] };
const MOST_ROWS = 1000;
const LATEST_LOADS = 20;
const ANSWER_MS = 120_000;

const form = byId("filters");
const opened = new URLSearchParams(location.search);
let by = (opened.get("by") ?? "source").split(",").filter((key) => Object.hasOwn(KEYS, key));
let asking = 0;

const whole = (value) => value.toLocaleString("en");
const kilograms = (value) => value.toLocaleString("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 });
const figures = (it) => [whole(it.items), kilograms(it.weight_kg)].map((text) => h("td.number", text));
const query = (more) => new URLSearchParams([...[...new FormData(form)].filter(([, value]) => value), ...Object.entries(more)]);
const download = (route, more) => h("a", { href: `api/${route}?${query({ ...more, format: "csv" })}` }, "Download CSV");
const table = (heads, ...parts) =>
  h("div.scrolls", { tabindex: 0 }, h("table", h("thead", h("tr", heads.map((head) => (head.tag ? head : h("th", head))))), parts));
const FIGURES = ["Items", "Weight, kg"].map((head) => h("th.number", head));

async function show() {
  const mine = ++asking;
  by = by.length ? by : ["source"];
  history.replaceState(null, "", `?${query({ by })}`);
  byId("records").ariaBusy = "true";
  const asked = [`api/totals?${query({ by })}`, `api/loads?${query({ latest: LATEST_LOADS })}`];
  try {
    const [totals, loads] = await Promise.all(asked.map((path) => ask(path, undefined, ANSWER_MS)));
    if (mine !== asking) return;
    render(byId("problem"));
    showTotals(totals);
    showLoads(loads);
  } catch (error) {
    if (mine !== asking) return;
    render(byId("problem"), error.status ? error.message : "The controller did not answer.");
    for (const id of ["totals", "loads"]) render(byId(id)); // figures of other filters would mislead
  }
  byId("records").ariaBusy = "false";
}

function showTotals({ totals, time_zone }) {
  const toggle = (key) => () => {
    by = by.includes(key) ? by.filter((other) => other !== key) : [...by, key];
    show();
  };
  const sum = (name) => totals.reduce((all, total) => all + total[name], 0);
  const cells = (it) => [figures(it), h("td.number", whole(it.unweighed))];
  const choices = Object.entries(KEYS).map(([key, label]) =>
    h("label", h("input", { type: "checkbox", name: key, onchange: toggle(key) }), label));
  render(
    byId("totals"),
    h("div.head", h("h2", "Totals by"), h("div.keys", choices), download("totals", { by })),
    table(
      [...by.map((key) => KEYS[key]), ...FIGURES, h("th.number", "Not weighed")],
      h("tbody", totals.slice(0, MOST_ROWS).map((it) => h("tr", by.map((key) => h("td", it[key] || h("small", "not known"))), cells(it)))),
      h("tfoot", h("tr", h("td", { colspan: by.length }, "In all"), cells({ items: sum("items"), weight_kg: sum("weight_kg"), unweighed: sum("unweighed") }))),
    ),
    h("small",
      totals.length > MOST_ROWS && `The first ${whole(MOST_ROWS)} of ${whole(totals.length)} lines are shown; the CSV has all. `,
      `An item counts on the day of its scan, in ${time_zone ? `the time zone ${time_zone}` : "the controller's time zone"}.`),
  );
  for (const box of byId("totals").querySelectorAll("input")) box.checked = by.includes(box.name);
  if (by.includes("source") && !form.elements.source.value) {
    const sources = [...new Set(totals.map((it) => it.source))].filter(Boolean).slice(0, MOST_ROWS);
    render(byId("sources"), sources.map((value) => h("option", { value })));
  }
}

function showLoads({ loads, time_zone }) {
  // Swedish is the one locale that writes dates as ISO does.
  const dates = new Intl.DateTimeFormat("sv", { dateStyle: "short", timeStyle: "short", timeZone: time_zone ?? undefined });
  const waiting = (it) => Number(it.status !== "departed");
  const row = (it) =>
    h("tr",
      h("td", it.trailer),
      h("td.number", it.load),
      h("td", h("span.chip", { class: STATUSES[it.status][1] }, STATUSES[it.status][0])),
      figures(it),
      h("td", it.departed_at && h("time", { datetime: it.departed_at }, dates.format(new Date(it.departed_at)))),
      h("td", it.released_by, it.released_by && !it.released_by_verified && h("small", " (unverified)")),
      h("td", it.registration),
      h("td", h("a", { href: `api/note?${new URLSearchParams({ trailer: it.trailer, load: it.load })}`, target: "_blank", "aria-label": `Note of load ${it.load} at ${it.trailer}` }, "Note")));
  // Those at the bays come first, and then the latest to leave.
  loads.sort((a, b) => waiting(b) - waiting(a) || (waiting(a) ? 0 : (b.departed_s ?? b.last_s) - (a.departed_s ?? a.last_s)));
  render(
    byId("loads"),
    h("div.head", h("h2", "Loads"), download("loads", {})),
    table(["Bay", h("th.number", "Load"), "Status", ...FIGURES, "Departed", "Released by", "Registration", ""], h("tbody", loads.map(row))),
    h("small", loads.length ? `Up to ${LATEST_LOADS} loads of each bay are shown. Choose a period for earlier ones; the CSV has all.` : "There is no such load.",
      !time_zone && " Times are those of your browser, since the site names no time zone."),
  );
}

const [site, visitor] = await Promise.all([ask("api/site"), ask("api/visitor")]);
render(byId("site"), `${site.name} · records`);
render(byId("visitor"), h("span", { title: visitor.name }, visitor.name), h("button.quiet", "Sign out"));
const offered = { category: site.categories, outcome: ["delivered", "manual", "open"], trailer: site.trailers.map(({ id }) => id) };
for (const [name, values] of Object.entries(offered)) {
  const all = new Set([...values, opened.get(name)].filter(Boolean));
  render(form.elements[name], h("option", { value: "" }, "Any"), [...all].map((value) => h("option", { value }, value)));
}
for (const field of form.elements) if (opened.has(field.name)) field.value = opened.get(field.name);
form.onsubmit = (event) => (event.preventDefault(), show());
form.onchange = (event) => event.target.matches("select") && show();
show();
