// The state in a few words, who is monitored, the burden, and stopping.

import { $, ask, setText } from "../common/dom.js";
import { dateAndTime, duration, sentence } from "../common/format.js";
import { act } from "../alarms/act.js";
import { startAdvice } from "./start.js";
import { unscoredS } from "./trend.js";

const STATES = {
  idle: ["Nobody is being monitored", ""],
  starting: ["Starting", "The first seconds are being gathered. It cannot tell yet."],
  clear: ["No seizure detected", ""],
  seizure: ["Seizure detected", "Look at the patient and at the traces."],
  paused: ["Seizure monitoring is paused", ""],
  cannot_tell: ["Cannot tell", ""],
};
const KINDS = { neonate: "Newborn", "child-adult": "Child or adult", "single-channel": "One or two channels" };
const SOURCES = {
  simulator: "Simulated signal. This is not a real patient.",
  replay: "Replay of a recording. This is not live.",
};
const NEWBORN_STATUS_MIN = 30;
const OLDER_STATUS_SHARE = 0.9;
const WARM_UP_S = 15; // the first seconds never have a score

$("#stop").onclick = async () => {
  const text = "The recording is closed and kept. No seizure alarm will sound after this.";
  if (await ask("Stop monitoring?", text, "Stop monitoring")) act("stop");
};

$("#clock button").onclick = () => act("clock", { unix_s: Date.now() / 1000 });

export function showState(status, outage) {
  if (outage === "connecting") return;
  const state = outage || !(status.state in STATES) ? "cannot_tell" : status.state;
  const [heading, usual] = STATES[state];
  const masked = status?.derivations.filter((derivation) => !derivation.usable).length;
  let reason = usual;
  if (outage) reason = "This screen is not getting live results.";
  else if (["cannot_tell", "paused"].includes(state)) reason = `${sentence(status.reason?.replace(`${heading}. `, "") ?? "no result").replace(/\.$/, "")}. A seizure would be missed.`;
  else if (state === "idle") reason = status.reason && !status.reason.startsWith(heading) ? sentence(status.reason) : startAdvice(status);
  else if (state === "clear" && masked) reason = `${masked} of ${status.derivations.length} channels cannot be checked.`;
  else if (state === "clear" && status.session?.profile === "single-channel") reason = "A seizure far from the electrodes would be missed.";
  if ($("#summary").dataset.state !== state) $("#summary").dataset.state = state;
  setText($("#state"), heading);
  setText($("#reason"), reason);
}

export function showPatient(status) {
  const { session } = status;
  $("#source").hidden = !status.simulated;
  setText($("#source"), SOURCES[status.source] ?? SOURCES.simulator);
  $("#clock").hidden = status.clock_ok;
  setText($("#clock span"), `The appliance’s clock may be wrong: it says ${dateAndTime(status.time)}. Alarms still work.`);

  document.body.classList.toggle("monitoring", session !== null);
  $("#patient").hidden = session === null;
  if (session === null) return;

  const { name, code, gestational_weeks: weeks } = session.patient;
  const facts = [status.sensor ? "Four-arc sensor" : KINDS[session.profile], weeks && `${weeks} weeks`, duration(session.elapsed_s)];
  facts.push(session.recording ? "recording" : "NOT RECORDING");
  setText($("#patient-name"), [name, code].filter(Boolean).join(" · ") || "Unnamed patient");
  setText($("#patient-facts"), facts.filter(Boolean).join(" · "));
  showBurden(status);
}

function showBurden({ session, burden, alarms }) {
  const newborn = session.profile === "neonate";
  const { minutes_in_last_hour: minutes, share_of_last_5_min: share } = burden;
  setText($("#burden-value"), newborn ? `${minutes.toFixed(1)} min` : `${Math.round(share * 100)} %`);
  setText($("#burden-span"), newborn ? "last hour" : "last 5 min");
  const limit = newborn ? `${NEWBORN_STATUS_MIN} min` : `${OLDER_STATUS_SHARE * 100} %`;
  const blindS = unscoredS(newborn ? 3600 : 300);
  const doubt = blindS > WARM_UP_S ? ` It may be higher: ${duration(blindS)} could not be checked.` : "";
  setText($("#burden-rule"), `${limit} suggests status epilepticus.${doubt}`);
  $("#burden-meter").value = newborn ? minutes / NEWBORN_STATUS_MIN : share / OLDER_STATUS_SHARE;
  $("#burden").classList.toggle("high", alarms.some((a) => a.cause === "status_epilepticus" && a.active));
}
