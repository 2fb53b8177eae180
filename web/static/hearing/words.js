// Results in words and colours. Red stays with the seizure alarm.

import { el } from "../common/dom.js";

const RESULTS = {
  pass: ["PASS", "good"],
  refer: ["REFER", "warning"],
  inconclusive: ["INCONCLUSIVE", ""],
  clean: ["CONTROL CLEAN", "good"],
  artifact: ["CONTROL FAILED", "warning"],
  present: ["RESPONSE", "good"],
  absent: ["NOT FOUND", ""],
};

export const nameOf = ({ name, code }) => [name, code].filter(Boolean).join(" · ") || "Not named";

export const titleOf = (test) => test.label + (test.options.muted ? ", muted control" : "");

export const addressOf = (test) =>
  test.kind === "abr" ? `/hearing/${test.id}` : `/responses?id=${test.id}`;

export function badge(result, prefix = "") {
  const [word, tone] = RESULTS[result] ?? ["not tested", ""];
  return el("span", { class: `badge ${tone}` }, prefix + word);
}

export function resultNotice(test) {
  const [word, tone] = RESULTS[test.result];
  const unsaved = [test.unsaved, ...new Set(test.runs.map((run) => run.recording_fault))];
  return el(
    "div",
    { class: `notice hearing-result ${tone}` },
    el("strong", {}, word),
    el("p", {}, test.reason),
    el("p", {}, el("b", {}, "Next: "), test.next_step),
    test.closed && el("p", {}, `Taken off the list by ${test.closed.by}: ${test.closed.note}`),
    ...unsaved.filter(Boolean).map((words) => el("p", { class: "error" }, words)),
  );
}
