// Starting: the monitor's form, or the emergency page's one button.

import { post } from "../common/api.js";
import { $, onSubmit } from "../common/dom.js";
import { act } from "../alarms/act.js";

const form = $("#start");
const kind = form.elements.profile; // the emergency page has none
let profile = null;

function fitFormToProfile() {
  const newborn = kind.value === "neonate";
  $("#weeks").hidden = !newborn;
  form.elements.gestational_weeks.disabled = !newborn;
}

if (kind) {
  // Sent at once, so that the contact and the traces shown are those of the kind chosen.
  kind.onchange = () => {
    fitFormToProfile();
    act("settings", { profile: kind.value });
  };
  onSubmit(form, async ({ gestational_weeks: weeks, ...details }) => {
    await post("start", { ...details, gestational_weeks: weeks ? Number(weeks) : null });
    form.reset();
    profile = null;
  });
} else {
  onSubmit(form, () => post("emergency"));
}

export function startAdvice({ sensor }) {
  if (kind) return `Put on the ${sensor ? "sensor" : "headset"}, check the contact, and start. Every box is optional.`;
  if (sensor) return "Press the sensor onto the scalp, and start.";
  return `Put on the headset, and start. Only ${form.dataset.channels} will be checked, so those electrodes, Cz and the bias are enough.`;
}

export function showStart({ session, settings, sensor }) {
  form.hidden = session !== null;
  if (!kind || profile === settings.profile) return;
  kind.value = profile = settings.profile;
  kind.parentElement.hidden = Boolean(sensor);
  fitFormToProfile();
}
