// A recording's events: as a list, as marks on the EEG, and as a question to the reviewer.

import { $, el, render } from "../common/dom.js";
import { duration, stopwatch } from "../common/format.js";

const AT_ONCE = 100;
const VERDICTS = { true: "Confirmed seizure", false: "Rejected detection", null: "Possible seizure" };
let shown = AT_ONCE;

export const endOf = (mark) => mark.at_s + (mark.duration_s ?? 0);
const label = (mark) => (mark.kind === "seizure" ? VERDICTS[mark.judgement] : mark.text);
const details = (mark) => [mark.duration_s >= 1 && duration(mark.duration_s), mark.channels.join(", "), mark.by !== "local" && mark.by];

function colourOf({ kind, judgement }) {
  if (kind === "seizure" || kind === "status_epilepticus") return judgement === false ? "muted" : "clinical-ink";
  return ["technical", "gap", "movement"].includes(kind) ? "technical-ink" : "accent";
}

export const viewerMarks = (marks) => marks.map((mark) => ({ atS: mark.at_s, toS: endOf(mark), label: label(mark), colour: colourOf(mark) }));

export function listMarks(marks, actions) {
  const kinds = $("#kinds").value;
  const chosen = marks.filter((mark) => !kinds || kinds.split(" ").includes(mark.kind));
  const item = (mark) => {
    const facts = [actions.clock(mark.at_s), ...details(mark)].filter(Boolean).join(" · ");
    const words = el("span", {}, label(mark), el("span", { class: "muted" }, facts));
    return el(
      "li",
      { "data-kind": mark.kind },
      el("button", { class: "go", onclick: () => actions.go(mark) }, el("span", {}, stopwatch(mark.at_s)), words),
      mark.kind === "seizure" && mark.judgement === null && el("span", { class: "badge to-review" }, "To review"),
      mark.removable && el("button", { class: "remove", onclick: () => actions.remove(mark) }, "Remove"),
    );
  };
  render($("#marks"), chosen.slice(0, shown), (some) => (some.length ? some.map(item) : [el("li", { class: "muted" }, "None.")]));
  $("#more").hidden = chosen.length <= shown;
  $("#more").onclick = () => {
    shown += AT_ONCE;
    listMarks(marks, actions);
  };
  $("#kinds").onchange = () => listMarks(marks, actions);
}

export function askVerdicts(seizures, judge) {
  const question = (mark) => {
    const button = (text, verdict) => el("button", { "aria-pressed": String(mark.judgement === verdict), onclick: () => judge(mark, verdict) }, text);
    const words = el("span", {}, el("strong", {}, `${label(mark)} at ${stopwatch(mark.at_s)}`), " · ", details(mark).filter(Boolean).join(" · "));
    return el("div", { class: `notice row ${mark.judgement === false ? "rejected" : ""}` }, words, button("Confirm", true), button("Reject", false));
  };
  render($("#verdict"), seizures, (list) => list.map(question));
}
