// A row with a verdict, as health, the self-test and the models show them.

import { el } from "../common/dom.js";
import { sentence } from "../common/format.js";

const VERDICTS = { true: ["good", "OK"], false: ["warning", "Fault"], null: ["", "n/a"] };

/** `ok` is null for what was not measured, which is never shown as a pass. */
export function check({ name, ok = null, detail }, ...extras) {
  const [style, word] = VERDICTS[ok];
  return el(
    "li",
    {},
    el("span", { class: `badge ${style}` }, word),
    el("div", {}, el("strong", {}, sentence(name.replaceAll("_", " "))), el("p", { class: "muted" }, detail)),
    ...extras,
  );
}

export function checks(rows) {
  const rank = ({ ok }) => (ok === false ? 0 : ok ? 1 : 2);
  return [...rows].sort((a, b) => rank(a) - rank(b)).map((row) => check(row));
}

export function verdict(rows) {
  const faults = rows.filter(({ ok }) => ok === false).length;
  const words = faults ? `${faults} ${faults === 1 ? "fault" : "faults"}` : "No fault found";
  return el("span", { class: `badge ${faults ? "warning" : "good"}` }, words);
}
