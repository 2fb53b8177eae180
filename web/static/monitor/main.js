// Polls the appliance and hands what comes to the parts of the page.

import { get } from "../common/api.js";
import { onTick, poll } from "../common/ticks.js";
import { showAlarms } from "./alarms.js";
import { showContact } from "./contact.js";
import { followEvents, marks, seizureSpans } from "./events.js";
import { showPatient, showState } from "./patient.js";
import { showSettings } from "./settings.js";
import { takeTraces, traceQuery } from "./traces.js";
import { followTrend } from "./trend.js";

const LOST_AFTER_MS = 5000;
const STALLED_AFTER_MS = 8000;

let status = null;
let heardMs = performance.now();
let advancedMs = performance.now();
let loggedOut = false;

/** Why nothing on the page can be trusted, or null. */
function outage() {
  if (loggedOut) return "logged-out";
  if (performance.now() - heardMs > LOST_AFTER_MS) return "lost";
  if (status === null) return "connecting";
  return heardMs - advancedMs > STALLED_AFTER_MS ? "stalled" : null;
}

function showUrgent() {
  const why = outage();
  showAlarms(status, why, (performance.now() - heardMs) / 1000);
  showState(status, why);
}

async function refresh() {
  const query = traceQuery();
  let answer;
  try {
    answer = document.hidden ? { status: await get("status") } : await get("live", query);
  } catch (error) {
    if (error.status === 401 || error.status === 403) loggedOut = true;
    return;
  }
  // A technician's status has no alarms, which must not be read as "none".
  loggedOut = answer.status.alarms === undefined;
  if (loggedOut) return;
  const before = status;
  status = answer.status;
  heardMs = performance.now();
  if (!status.session || status.session.elapsed_s !== before?.session?.elapsed_s) advancedMs = heardMs;

  // First, so that a fault in any other part cannot keep an alarm off the screen.
  showUrgent();
  if (before && before.version !== status.version && !status.alarms.length) location.reload();
  showPatient(status);
  showContact(status);
  showSettings(status);
  if (answer.traces !== undefined) takeTraces(answer.traces, query, status, marks());
  followEvents(status);
  followTrend(status, seizureSpans());
}

// A sleeping phone sounds no alarm.
function keepAwake() {
  if (!document.hidden) navigator.wakeLock?.request("screen").catch(() => {});
}

document.addEventListener("visibilitychange", keepAwake);
keepAwake();
showUrgent();
onTick(showUrgent);
poll(250, refresh);
