// The tests that take the inputs away from the patient for a moment.

import { post } from "../common/api.js";
import { $, ask, el, onSubmit } from "../common/dom.js";
import { checks, verdict } from "./checks.js";

const TIMEOUT_MS = 120000;

/** Gives null if the technician backs out. */
async function run(path, content) {
  try {
    return await post(path, content, TIMEOUT_MS);
  } catch (error) {
    if (!error.wouldInterrupt) throw error;
  }
  const text = "A patient is being monitored. While the test runs, no seizure can be detected and the recording has a gap. Tell the nurse first.";
  if (!(await ask("Interrupt monitoring?", text, "Interrupt and test"))) return null;
  return post(path, { ...content, interrupt: true }, TIMEOUT_MS);
}

function measure(name, describe) {
  const form = $(`#${name}`);
  const result = $(".result", form);
  onSubmit(form, async (fields) => {
    const numbers = Object.entries(fields).map(([key, value]) => [key, Number(value)]);
    result.replaceChildren(el("p", { class: "notice" }, "Measuring…"));
    let answer = null;
    try {
      answer = await run(name, Object.fromEntries(numbers));
    } finally {
      const parts = answer ? describe(answer) : [];
      if (answer?.simulated) parts.push(el("p", { class: "muted" }, "Measured on the emulated chip."));
      result.replaceChildren(...parts.filter(Boolean));
    }
  });
}

measure("selftest", (answer) => [
  verdict(answer.checks),
  el("ul", { class: "checks" }, ...checks([...answer.checks, ...answer.not_measured])),
]);

measure("impedance", ({ channels, advice, calibrated, accuracy_percent }) => {
  const tile = ({ name, kohm, state }) =>
    el(
      "li",
      { class: state },
      el("span", {}, name),
      el("strong", {}, kohm === null ? "–" : `${kohm.toFixed(kohm < 100 ? 1 : 0)} kΩ`),
      el("span", {}, state),
    );
  return [
    el("ul", { class: "impedances" }, ...channels.map(tile)),
    advice && el("p", { class: "notice warning" }, advice),
    el("p", { class: "muted" }, `${calibrated ? "Calibrated" : "Not calibrated"}: within about ${accuracy_percent} %.`),
  ];
});

measure("calibration", ({ resistor_kohm, uncalibrated_kohm, current_na }) => [
  el(
    "p",
    { class: "notice good" },
    `Calibrated. The ${resistor_kohm} kΩ resistor read ${uncalibrated_kohm.toFixed(1)} kΩ, so the chip’s current is ${current_na.toFixed(2)} nA.`,
  ),
]);
