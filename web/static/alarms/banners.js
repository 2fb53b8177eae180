// Everything that must be seen and heard: alarms, silence, and the loss of the appliance.

import { $, el, render, setText } from "../common/dom.js";
import { clockTime, duration, sentence, stopwatch } from "../common/format.js";
import { sound, soundBlocked } from "../common/sound.js";
import { act } from "./act.js";
import { nameOf } from "./causes.js";

const SILENCE_S = 120;
const ORIGINS = { simulator: "Simulated", replay: "Replay" };
const OUTAGES = {
  lost: ["Connection lost", "This screen cannot show alarms. Go to the patient, then check the appliance’s power and the network."],
  stalled: ["Monitoring has stalled", "No new signal is being checked. Watch the patient, and switch the appliance off and on."],
  "logged-out": ["You are logged out", "This screen cannot show alarms until you log in again."],
};

const pageTitle = document.title;
let review = null;
let hushedUntilMs = 0;
let announced = new Set();

$("#urgent-outage button").onclick = () => (hushedUntilMs = performance.now() + SILENCE_S * 1000);
$("#urgent-silenced button").onclick = () => act("silence", { duration_s: 0 });

/** The monitor reviews an alarm in place; other pages link to the monitor. */
export function offerReview(action) {
  review = action;
}

function title({ kind, cause, active }) {
  if (kind === "technical") return `Technical alarm: ${nameOf(cause).toLowerCase()}`;
  // Not "over": an alarm also ends when the signal is lost or monitoring stops.
  return active ? `${nameOf(cause)} alarm` : `Earlier ${nameOf(cause).toLowerCase()} alarm`;
}

function words({ cause, message, time, channels }) {
  if (cause === "detector") return ["Seizures cannot be detected, but recording goes on. Call a technician: their page says why."];
  if (cause !== "seizure") return [sentence(message)];
  const names = channels.slice(0, 3).flatMap((name, k) => [k ? ", " : ", clearest in ", el("span", { class: "whole" }, name)]);
  return [`Raised at ${clockTime(time)}`, ...names, "."];
}

const badge = (origin) => origin && el("span", { class: "badge simulated" }, origin);

function banner(alarm, origin) {
  const { id, kind, acknowledged } = alarm;
  const button = (label, onclick, style = "second") => el("button", { class: style, onclick }, label);
  return el(
    "section",
    { class: `alarm ${kind}${acknowledged ? " acknowledged" : ""}` },
    el(
      "div",
      { class: "words" },
      el("h1", {}, title(alarm), acknowledged && " · acknowledged"),
      el("p", {}, badge(origin), ...words(alarm), " ", el("span", { "data-length": id, "aria-hidden": "true" })),
    ),
    el(
      "div",
      { class: "row" },
      !acknowledged && button("Acknowledge", () => act(`alarms/${id}/acknowledge`), null),
      alarm.sounding && button("Silence 2 min", () => act("silence", { duration_s: SILENCE_S })),
      review && alarm.cause === "seizure" && button("Review", () => review(id)),
      !review && el("a", { class: "button second", href: "/" }, "Monitor"),
    ),
  );
}

/** A night's unseen seizures are one banner, or they would bury the present. */
function backlogBanner(earlier, origin) {
  const acknowledge = async () => {
    for (const { id } of earlier) await act(`alarms/${id}/acknowledge`);
  };
  return el(
    "section",
    { class: "alarm clinical" },
    el(
      "div",
      { class: "words" },
      el("h1", {}, `${earlier.length} earlier seizure alarms`),
      el("p", {}, badge(origin), "Nobody has acknowledged them. The monitor lists each under Alarms and notes."),
    ),
    el("div", { class: "row" }, el("button", { onclick: acknowledge }, "Acknowledge all")),
  );
}

function showBanners(alarms, elapsedS, origin) {
  const earlier = alarms.filter(({ cause, active }) => cause === "seizure" && !active);
  const folded = earlier.length > 1 ? earlier : [];
  const single = alarms.filter((alarm) => !folded.includes(alarm));
  render($("#urgent-alarms"), alarms, () =>
    alarms.map((alarm) => (single.includes(alarm) ? banner(alarm, origin) : alarm === folded[0] && backlogBanner(folded, origin))),
  );
  for (const { id, cause, active, onset_s, offset_s } of single) {
    if (cause !== "seizure") continue;
    const length = duration((offset_s ?? elapsedS) - onset_s);
    setText($(`[data-length="${CSS.escape(id)}"]`), active ? `Going on for ${length}.` : `Detected for ${length}.`);
  }
}

function showOutage(outage, status, silentS) {
  const panel = $("#urgent-outage");
  panel.hidden = !(outage in OUTAGES);
  if (panel.hidden) {
    hushedUntilMs = 0;
    return;
  }
  const [heading, advice] = OUTAGES[outage];
  const wasAlarm = status?.alarms.length && outage !== "stalled" ? " An alarm was showing when it happened." : "";
  setText($("h1", panel), heading);
  setText($("p", panel), advice + wasAlarm + (outage === "lost" ? ` Last heard ${duration(silentS)} ago.` : ""));
  $("#urgent-outage a").hidden = outage !== "logged-out";
  $("#urgent-outage button").disabled = performance.now() < hushedUntilMs;
}

function mostUrgent(alarms) {
  return ["clinical", "technical"].find((kind) => alarms.some((alarm) => alarm.kind === kind)) ?? null;
}

function setFlag(name, value) {
  if (!value) delete document.body.dataset[name];
  else if (document.body.dataset[name] !== value) document.body.dataset[name] = value;
}

export function showAlarms(status, outage, silentS) {
  const alarms = status?.alarms ?? [];
  const waiting = alarms.filter((alarm) => !alarm.acknowledged);
  const blind = outage in OUTAGES;

  // A seizure alarm that was sounding when the appliance went away goes on sounding.
  const sounding = mostUrgent(alarms.filter((alarm) => alarm.sounding));
  const hushed = blind && performance.now() < hushedUntilMs;
  const heard = hushed ? null : blind && sounding !== "clinical" ? "lost" : sounding;
  sound(heard);
  $("#urgent-muted").hidden = !soundBlocked();

  showOutage(outage, status, silentS);
  showBanners(alarms, status?.session?.elapsed_s ?? 0, ORIGINS[status?.source]);
  setFlag("outage", outage);
  setFlag("alarm", mostUrgent(waiting) ?? (blind && "technical"));
  // The monitor says it in its own summary.
  $("#urgent-paused").hidden = blind || review !== null || status?.state !== "paused";
  setText($("#urgent-paused"), sentence(status?.reason ?? ""));
  $("#urgent-silenced").hidden = blind || !status?.silenced_s;
  setText($("#urgent-silenced strong"), `Alarms are silenced for ${stopwatch(status?.silenced_s ?? 0)}`);

  if (status && !$("#device").textContent) setText($("#device"), status.device);
  const heading = blind ? OUTAGES[outage][0] : alarms.length ? title(alarms[0]) : null;
  setText($("title"), heading ? `⚠ ${heading} · ${status?.device ?? pageTitle}` : pageTitle);

  // An open dialog would cover what is new.
  const urgent = new Set([...waiting.map((alarm) => alarm.id), ...(blind ? [outage] : [])]);
  if ([...urgent].some((id) => !announced.has(id))) {
    document.querySelectorAll("dialog[open]").forEach((dialog) => dialog.close());
    $("#urgent").scrollTop = 0;
  }
  announced = urgent;
}
