// The time of day at the site, wherever the browser is.

import { plant } from "./plant.js";

const STYLES = {
  time: { hour: "2-digit", minute: "2-digit", second: "2-digit", hourCycle: "h23" },
  day: { day: "numeric", month: "short" },
  date: { dateStyle: "full" },
  zone: { timeZoneName: "short" },
};

const formats = new Map();

function format(style) {
  const timeZone = plant.site.time_zone ?? undefined;
  const key = `${style} ${timeZone}`;
  if (!formats.has(key)) {
    try {
      formats.set(key, new Intl.DateTimeFormat("en-GB", { ...STYLES[style], timeZone }));
    } catch {
      // An old browser may not know a young zone. The header names the one that is used.
      formats.set(key, new Intl.DateTimeFormat("en-GB", { ...STYLES[style], timeZone: "UTC" }));
    }
  }
  return formats.get(key);
}

export const timeOfDay = (unix_s) => format("time").format(1000 * unix_s);
export const dateOf = (unix_s) => format("date").format(1000 * unix_s);
export const zoneAt = (unix_s) => format("zone").formatToParts(1000 * unix_s).find(({ type }) => type === "timeZoneName").value;

/** With its day, unless that is today. */
export function when(unix_s) {
  const today = dateOf(unix_s) === dateOf(plant.state.unix_s);
  return today ? timeOfDay(unix_s) : `${format("day").format(1000 * unix_s)}, ${timeOfDay(unix_s)}`;
}
