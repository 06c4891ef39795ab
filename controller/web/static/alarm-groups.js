// Alarms as an operator takes them: each cause with all that follows from it, the most urgent first.

/** Each group is `{cause, consequences, urgency, unseen}`. Acknowledging moves none, so no row slips under a finger. */
export function groupAlarms(alarms) {
  const standing = new Map(alarms.map((alarm) => [alarm.id, alarm]));
  const groups = new Map();
  for (const alarm of alarms.toSorted(byUrgency)) {
    const cause = firstCause(alarm, standing);
    if (!groups.has(cause)) groups.set(cause, { cause, consequences: [], urgency: alarm.urgency, unseen: [] });
    if (alarm !== cause) groups.get(cause).consequences.push(alarm);
    if (!alarm.acknowledged_by) groups.get(cause).unseen.push(alarm);
  }
  return [...groups.values()].sort((a, b) => a.urgency - b.urgency || a.cause.raised_s - b.cause.raised_s);
}

const byUrgency = (a, b) => a.urgency - b.urgency || a.raised_s - b.raised_s;

/** Where alarms follow from each other in a circle, the oldest of the circle stands for all. */
function firstCause(alarm, standing) {
  const chain = [];
  for (let next = alarm; next; next = standing.get(next.cause)) {
    if (chain.includes(next)) return chain.slice(chain.indexOf(next)).sort((a, b) => a.raised_s - b.raised_s || (a.id < b.id ? -1 : 1))[0];
    chain.push(next);
  }
  return chain.at(-1);
}
