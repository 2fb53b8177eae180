// The technician's calibration of each earphone.

import { get, post } from "../common/api.js";
import { $, ask, onSubmit } from "../common/dom.js";
import { dateAndTime } from "../common/format.js";

const forms = [...document.querySelectorAll("form[data-ear]")];
const PATIENCE_MS = 30000;

function show({ card, obstacle, earphones }, filled = forms) {
  $("#card").textContent = card ? `Sound card: ${card}` : "";
  $("#obstacle").textContent = obstacle ?? "";
  for (const form of filled) {
    const earphone = earphones[form.dataset.ear];
    $(".badge", form).className = `badge ${earphone ? "good" : "warning"}`;
    $(".badge", form).textContent = earphone ? "Calibrated" : "Not calibrated";
    $(".muted", form).textContent = earphone?.time ? `Saved by ${earphone.by}, ${dateAndTime(earphone.time)}` : "";
    for (const key of earphone ? ["click_db", "tone_db", "delay_ms", "model"] : []) {
      form.elements[key].value = earphone[key];
    }
  }
}

async function play(form, button) {
  const warning = "This sound is not calibrated, and may be loud. No patient may wear the earphone.";
  if (!(await ask("Play for five seconds?", warning, "Play"))) return;
  button.disabled = true;
  $(".error", form).textContent = "";
  try {
    const sent = { ear: form.dataset.ear, sound: button.value, off_patient: true };
    const { simulated } = await post("earphones/play", sent, PATIENCE_MS);
    if (simulated) $(".muted", form).textContent = "The simulator has no loudspeaker, so nothing was played.";
  } catch (error) {
    $(".error", form).textContent = error.message;
  }
  button.disabled = false;
}

for (const form of forms) {
  for (const button of form.querySelectorAll("button[value]")) button.onclick = () => play(form, button);
  onSubmit(form, async ({ click_db, tone_db, delay_ms, model, silent }) => {
    const levels = { click_db: Number(click_db), tone_db: Number(tone_db), delay_ms: Number(delay_ms) };
    const sent = { ear: form.dataset.ear, ...levels, model, sync_is_silent: Boolean(silent) };
    show(await post("earphones/calibration", sent), [form]);
  });
}
get("earphones", {}, PATIENCE_MS).then(show, (error) => ($("#obstacle").textContent = error.message));
