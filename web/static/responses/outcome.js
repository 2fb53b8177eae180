// A finished test, for its page and its report: the analysis, and how it was recorded.

import { $, el } from "../common/dom.js";
import { duration, sentence } from "../common/format.js";
import { drawResult, factList, finding } from "./result.js";

const TIMINGS = { sync: "By the sync lead", photodiode: "By photodiode", approximate: "Approximate" };

function notes({ progress, runs, unsaved }, { timing, fault }) {
  const stopped = progress.played < progress.total && !fault;
  return [
    timing === "approximate" && "Approximately timed: without a photodiode, latencies may be off by some 50 ms.",
    stopped && `Stopped after ${progress.played} of ${progress.total} stimuli. If that was because of how the waves looked, do not trust a response that was found.`,
    runs[0].recording_fault,
    unsaved && `This result is not saved. Print this page now. ${unsaved}`,
  ].filter(Boolean);
}

function conditions({ options, progress, contact, kind }, analysis) {
  const sound = options.muted ? "Muted" : `${options.level_db} dB nHL, ${options.ear === "both" ? "both ears" : `${options.ear} ear`}`;
  const ohms = contact.map(({ name, kohm, state }) => `${name} ${kohm === null ? state : `${Math.round(kohm)} kΩ`}`);
  const facts = factList([
    ["Sound", options.level_db !== null && sound],
    ["Timing", TIMINGS[analysis.timing]],
    ["Band", `${analysis.band_hz.join("–")} Hz`],
    ["Length", duration(analysis.duration_s)],
    ["Contact", ohms.join(", ")],
    ["Block types", progress.blocks.slice(0, progress.rare.length).join(", ")],
    ["Asked to count", kind === "local-global" && sentence(options.counting ? "yes" : "no")],
    ["The right count", (options.counting || options.protocol.startsWith("p300")) && progress.rare.join(", ")],
  ]);
  return el("section", { class: "card" }, el("h2", {}, "Recording"), facts);
}

export function drawOutcome(node, test, how) {
  const analysis = test.runs[0]?.analysis;
  if (!analysis) {
    node.replaceChildren(el("div", { class: "erp" }, finding({ ...test, result: "inconclusive" })));
    return;
  }
  drawResult(node, { ...analysis, notes: [...analysis.notes, ...notes(test, analysis)] }, how);
  $(".erp", node).append(conditions(test, analysis));
}
