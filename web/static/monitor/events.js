// This patient's alarms, notes and markers: as a list, and as marks for the traces and the trend.

import { get, post } from "../common/api.js";
import { $, el, onSubmit } from "../common/dom.js";
import { clockTime, duration, sentence } from "../common/format.js";
import { nameOf } from "../alarms/causes.js";
import { review } from "./review.js";

const MINOR_ROWS = 100; // seizures and notes are always listed; of the rest, only the latest
const RECENT_MARKS = 40;
const MARKS = {
  seizure_start: () => "Alarm",
  marker: () => "Marker",
  note: ({ private: { text } }) => (text.length > 24 ? `${text.slice(0, 23)}…` : text),
  gap: () => "Gap",
  movement: () => "Movement",
  routine: ({ data }) => data.name,
  orientation: ({ data }) => `${data.channels[0]}: pair ${data.pair}`,
};
const ROWS = {
  session_start: () => "Monitoring started",
  session_stop: () => "Monitoring stopped",
  session_resume: ({ gap_s }) => `Monitoring resumed after ${gap_s === null ? "a break of unknown length" : `a break of ${duration(gap_s)}`}`,
  status_epilepticus_start: () => el("span", { class: "clinical" }, "Status epilepticus"),
  status_epilepticus_end: () => "Status epilepticus is over",
  technical_start: ({ cause, message }) => el("span", { class: "technical", title: message }, nameOf(cause)),
  technical_end: ({ cause }) => `Over: ${nameOf(cause).toLowerCase()}`,
  silence: ({ duration_s }) => (duration_s ? `Silenced for ${duration(duration_s)}` : "Silence ended"),
  gap: ({ duration_s }) => `Signal missing for ${duration_s < 1 ? "under 1 s" : duration(duration_s)}`,
  pause_start: ({ reason }) => el("span", { class: "technical" }, `Paused: ${reason}`),
  pause_end: () => "Pause ended",
  marker: () => "Marker",
  note: (_, { text }) => text,
  settings: (changes) => Object.entries(changes).map(([key, value]) => SETTINGS[key]?.(value) ?? key).join(", "),
  model_changed: ({ model }) => `Detector changed to ${model ?? "one that does not load"}`,
  clock_set: () => "Clock set",
  routine: ({ name }) => `Routine EEG: ${name}`,
  patient_details: () => "Patient’s details changed",
  evoked_result: ({ protocol, result }) => `Test ${protocol}: ${result}`,
};
// These are shown in another event's row, or on the traces.
const UNLISTED = ["seizure_end", "acknowledge", "judgement", "movement", "orientation"];
const SETTINGS = {
  sensitivity: (value) => `Alarm sensitivity set to ${value}`,
  mains_hz: (value) => `Mains set to ${value} Hz`,
  switching: (value) => `Sensor switching set to ${value}`,
};

const emptyLog = (owner) => ({ owner, seq: 0, events: [], seizures: new Map(), marks: [] });
let log = emptyLog(null);
let busy = false;

const form = $("#note");
form.oninput = () => ($("button", form).textContent = form.elements.text.value.trim() ? "Add" : "Mark");
onSubmit(form, async (fields) => {
  await post("notes", fields);
  form.reset();
  form.oninput();
});

export const marks = () => log.marks;
export const seizureSpans = () => [...log.seizures.values()].map(({ onset_s, offset_s }) => [onset_s, offset_s]);

export async function followEvents({ boot_id, session, last_seq }) {
  // After a stop, the appliance keeps the last patient's events until the next start.
  const owner = `${boot_id} ${session?.id}`;
  if (owner !== log.owner) {
    log = emptyLog(owner);
    list();
  }
  if (busy || log.seq >= last_seq) return;
  busy = true;
  const asked = log;
  const answer = await get("events", { after_seq: asked.seq }).catch(() => null);
  busy = false;
  if (answer === null || asked !== log) return;
  answer.events.forEach(take);
  log.seq = answer.events.at(-1)?.seq ?? last_seq;
  if (answer.events.length) list();
}

function take(event) {
  const { type, data } = event;
  if (type === "seizure_start") log.seizures.set(event.id, { ...data, offset_s: null });
  const seizure = log.seizures.get(data.alarm);
  if (seizure && type === "seizure_end") seizure.offset_s = data.offset_s;
  if (seizure && type === "judgement") seizure.judgement = data.is_seizure;
  if (seizure && type === "acknowledge") seizure.seenBy = event.private.by;
  if (!UNLISTED.includes(type)) log.events.push(event);
  if (type in MARKS && event.at_s !== null) {
    log.marks = [...log.marks.slice(-RECENT_MARKS), { atS: event.at_s, label: MARKS[type](event) }];
  }
}

const byWhom = (name) => (name && name !== "local" ? ` by ${name}` : "");

function seizureParts(id) {
  const { onset_s, offset_s, judgement, seenBy } = log.seizures.get(id);
  const verdict = { true: "marked true", false: "marked false" }[judgement];
  const facts = [offset_s === null ? "going on" : duration(offset_s - onset_s), verdict ?? (seenBy && `seen${byWhom(seenBy)}`)];
  return [
    el("div", {}, el("span", { class: "clinical" }, "Seizure"), el("p", { class: "muted" }, facts.filter(Boolean).join(", "))),
    el("button", { onclick: () => review(id) }, "Review"),
  ];
}

function row(event) {
  const words = ROWS[event.type]?.(event.data, event.private) ?? sentence(event.type.replaceAll("_", " "));
  const parts =
    event.type === "seizure_start"
      ? seizureParts(event.id)
      : [el("div", {}, words, el("span", { class: "muted" }, byWhom(event.private.by)))];
  return el("li", {}, el("time", { class: "muted", datetime: event.time }, clockTime(event.time)), ...parts);
}

function list() {
  document.body.classList.toggle("has-events", log.events.length > 0);
  let minor = 0;
  const wanted = ({ type }) => ["seizure_start", "note"].includes(type) || minor++ < MINOR_ROWS;
  $("#events").replaceChildren(...[...log.events].reverse().filter(wanted).map(row));
}
