// Each ear's runs, on the test's page and in its report.

import { el } from "../common/dom.js";
import { duration, sentence } from "../common/format.js";
import { plot, rangeUv } from "./plot.js";
import { badge } from "./words.js";

const AT_A_LEVEL = { pass: "response", refer: "no response", inconclusive: "cannot tell" };

const isSearch = (test) => test.protocol.startsWith("abr-threshold");
const marksOf = (run) => run.marks?.waves_ms ?? run.analysis?.waves_ms ?? {};

function heading(run, searching) {
  const level = run.muted ? "Muted" : `${run.level_db} dB nHL`;
  return searching && run.analysis ? `${level}: ${AT_A_LEVEL[run.analysis.result]}` : level;
}

function figures(seen) {
  return [
    `${seen.clean_sweeps} of ${seen.sweeps} sweeps`,
    seen.noise_uv && `noise ${Math.round(seen.noise_uv * 1000)} nV`,
    seen.duration_s && duration(seen.duration_s),
    seen.result === "pass" && (seen.p < 0.0001 ? "p < 0.0001" : `p = ${seen.p.toFixed(4)}`),
  ].filter(Boolean).join(" · ");
}

function latencies(run) {
  const { I, III, V } = marksOf(run);
  const between = (name, from, to) => from != null && to != null && `${name} ${(to - from).toFixed(2)}`;
  const parts = [between("I", 0, I), between("III", 0, III), between("V", 0, V), between("I–V", I, V)];
  if (!parts.some(Boolean)) return "";
  const who = run.marks ? `placed by ${run.marks.by}` : "found automatically";
  return `Waves in ms: ${parts.filter(Boolean).join(" · ")} (${who})`;
}

function markFields(run, save) {
  const marks = marksOf(run);
  const field = (wave) => {
    const onchange = ({ target }) => save({ ...marks, [wave]: target.value ? Number(target.value) : null });
    const input = el("input", { type: "number", step: 0.05, min: 0, placeholder: "ms", value: marks[wave], onchange });
    return el("label", {}, wave, input);
  };
  const reset = run.marks && el("button", { onclick: () => save({}) }, "Reset");
  return el("div", { class: "hearing-marks" }, ...Object.keys(marks).map(field), reset);
}

function runFigure(test, run, range, saveMarks) {
  const seen = run.analysis ?? (test.state === "done" ? null : test.live);
  const searching = isSearch(test);
  const save = saveMarks && seen?.curves && ((marks) => saveMarks(run.n, marks));
  const onMove = save && ((wave, ms) => save({ ...marksOf(run), [wave]: ms }));
  const recording = `/api/v1/evoked/tests/${test.id}/runs/${run.n}/recording`;
  return el(
    "figure",
    {},
    el(
      "figcaption",
      {},
      el("p", { class: "row spread" }, el("b", {}, heading(run, searching)), saveMarks && el("a", { href: recording }, "Recording")),
      el("p", { class: "muted" }, seen ? figures(seen) : ""),
    ),
    seen?.curves && plot(seen.curves, { range, height: searching ? 120 : 200, marks: marksOf(run), onMove }),
    !run.analysis && test.state !== "done" &&
      el("label", {}, "Confidence", el("progress", { value: Math.min(seen?.confidence ?? 0, 0.97) })),
    el("p", { class: "muted" }, latencies(run)),
    save && markFields(run, save),
  );
}

/** With `saveMarks(n, marks)`, the marks can be moved. */
export function earSections(test, { frame = "", saveMarks } = {}) {
  const all = [...test.runs.map((run) => run.analysis), test.live];
  const range = rangeUv(all.map((seen) => seen?.curves).filter(Boolean));
  return (test.options.ear === "both" ? ["left", "right"] : [test.options.ear]).map((ear) => {
    const runs = test.runs.filter((run) => run.ear === ear).sort((a, b) => b.level_db - a.level_db);
    const single = !isSearch(test) && runs[0]?.analysis;
    const judged = test.ears[ear] ?? single;
    const waiting = test.state === "done" ? "Not tested." : "Waiting.";
    return el(
      "section",
      { class: `${frame} stack hearing-ear ${ear}` },
      el("div", { class: "row spread" }, el("h2", {}, `${sentence(ear)} ear`), judged ? badge(judged.result) : null),
      judged?.threshold_db != null && el("b", {}, `Threshold ${judged.threshold_db} dB nHL`),
      ...runs.map((run) => runFigure(test, run, range, saveMarks)),
      !runs.length && el("p", { class: "muted" }, waiting),
    );
  });
}
