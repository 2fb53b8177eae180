// What the ward says about a bedside or an alarm.

import { clockTime, dateAndTime, duration, sentence } from "../common/format.js";

const STATES = {
  idle: "No patient",
  starting: "Starting",
  clear: "No seizure now",
  seizure: "Seizure",
  cannot_tell: "Cannot tell",
  paused: "Paused",
};
const LINKS = { waiting: "Waiting for news", silent: "Silent", off: "Offline", unknown: "Unknown" };
const WHY_SILENT = {
  connection_lost: "It lost its power or its network.",
  stopped: "It was shut down.",
  stalled: "It is switched on, but has stopped checking the signal.",
};
const HALF_A_DAY_MS = 12 * 3600 * 1000;

export const count = (n, one, many = `${one}s`) => `${n} ${n === 1 ? one : many}`;

/** A state that this page does not know, from a newer appliance, must not look calm. */
export const lookOf = ({ link, state }) => (link !== "live" ? link : Object.hasOwn(STATES, state) ? state : "cannot_tell");

export const stateWords = (bed) => LINKS[lookOf(bed)] ?? STATES[lookOf(bed)];

export function silenceWords({ offline, quiet_min: minutes }) {
  const ago = minutes < 60 ? `${minutes || "under 1"} min` : duration(minutes * 60);
  const last = minutes === null ? "" : ` Last heard ${ago} ago.`;
  return `${WHY_SILENT[offline] ?? "It has stopped reporting."}${last}`;
}

export function bedWords(bed) {
  if (bed.link === "silent") return silenceWords(bed);
  if (bed.link === "off") return "No patient when last heard.";
  const facts = [
    bed.reason && bed.state !== "idle" && sentence(bed.reason).replace(/\.?$/, "."),
    bed.burden_min > 0 && `${bed.burden_min < 1 ? "Under 1" : Math.round(bed.burden_min)} min of seizure in the last hour.`,
    bed.poor_contact.length > 0 && `Poor contact: ${bed.poor_contact.join(", ")}.`,
  ];
  return facts.filter(Boolean).join(" ");
}

export function alarmTitle({ kind, cause, active }) {
  const seizure = cause === "status_epilepticus" ? "Status epilepticus" : "Seizure";
  const name = kind === "clinical" ? seizure : "Technical alarm";
  return active ? name : `${name}, now over`;
}

export function alarmWords({ cause, message, time, channels }) {
  const ms = Date.parse(time);
  const format = Math.abs(Date.now() - ms) < HALF_A_DAY_MS ? clockTime : dateAndTime;
  const when = Number.isNaN(ms) ? "" : `Alarm at ${format(ms)}.`;
  if (cause !== "seizure") return `${sentence(message)} ${when}`;
  return channels?.length ? `${when} Clearest in ${channels.slice(0, 4).join(", ")}.` : when;
}

export function lengthWords({ kind, active, duration_s: seconds }, link) {
  if (seconds === null || kind !== "clinical") return "";
  if (!active) return `Lasted ${duration(seconds)}.`;
  if (link === "live") return `Going on for at least ${duration(seconds)}.`;
  return "Still going on when last heard.";
}
