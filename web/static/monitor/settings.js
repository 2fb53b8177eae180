// Settings that live on the appliance, and so are the same on every screen.

import { $, el, render, setText } from "../common/dom.js";
import { sentence } from "../common/format.js";
import { testSound } from "../common/sound.js";
import { act } from "../alarms/act.js";

const GIST = { low: "fewest false alarms", high: "fewest missed seizures" };
let changing = 0;

async function change(changes) {
  changing++;
  await act("settings", changes);
  // A poll that left before the change would flip the control back for a moment.
  setTimeout(() => changing--, 600);
}

$("#mains").onchange = ({ target }) => change({ mains_hz: Number(target.value) });
$("#sensitivities").onchange = ({ target }) => change({ sensitivity: target.value });
for (const button of document.querySelectorAll("[data-silence]")) {
  button.onclick = () => act("silence", { duration_s: Number(button.dataset.silence) });
}
for (const button of document.querySelectorAll("[data-try]")) {
  button.onclick = () => testSound(button.dataset.try);
}

function choice({ name, trade_off }) {
  const heading = [sentence(name), GIST[name]].filter(Boolean).join(": ");
  return el(
    "label",
    { class: "choice" },
    el("input", { type: "radio", name: "sensitivity", value: name }),
    el("span", {}, el("strong", {}, heading), trade_off),
  );
}

export function showSettings({ settings, sensitivities }) {
  render($("#sensitivities"), sensitivities, () => sensitivities.map(choice));
  setText($("#sensitivity-now"), `${settings.sensitivity} sensitivity`);
  if (changing) return;
  if ($("#mains").value !== String(settings.mains_hz)) $("#mains").value = settings.mains_hz;
  for (const input of $("#sensitivities").elements) input.checked = input.value === settings.sensitivity;
}
