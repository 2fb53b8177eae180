// An analysis of edge/evoked/erp on the page: finding, effects, and the trials that were left out.

import { el } from "../common/dom.js";
import { sentence } from "../common/format.js";
import { imageLimitUv, signed, trialImage, wavePlot } from "./plots.js";

const VERDICTS = { true: ["Found", "good"], false: ["Not found", ""], null: ["Cannot tell", "warning"] };
const TONES = { present: "good", absent: "", inconclusive: "warning" };
const STYLES = ["odd", "usual"];

const key = (style, words) => el("span", { class: `key ${style}` }, words);
const figure = (title, plot, ...keys) => el("figure", {}, el("h3", {}, title), plot, el("figcaption", { class: "row muted" }, ...keys));
const spans = (list) => list.map(([from, to]) => `${from}–${to} ms`).join(", ");

/** `facts` are [name, value]; one without a value is left out. */
export const factList = (facts) =>
  el("dl", { class: "facts" }, ...facts.filter(([, value]) => value).map(([name, value]) => el("div", {}, el("dt", {}, name), el("dd", {}, value))));

export function finding({ result, finding: headline, meaning, reason, next_step: nextStep }) {
  return el(
    "section",
    { class: `notice finding ${TONES[result]}` },
    el("h2", {}, headline ?? result.toUpperCase()),
    result === "inconclusive" && el("p", {}, el("strong", {}, reason)),
    meaning && el("p", {}, meaning),
    el("p", {}, el("strong", {}, "Next: "), nextStep),
  );
}

function drift({ peaks, per_minute: perMinute, changes }, unit, format) {
  const verdict = changes ? `changes by ${signed(perMinute)} ${unit} a minute` : "no clear change";
  return `${peaks.map(format).join(", ")} ${unit}: ${verdict}`;
}

function measures(effect) {
  const noise = ["Noise left", effect.noise_uv !== null && `${effect.noise_uv.toFixed(1)} µV`];
  if (!effect.present) return factList([["p", effect.p?.toPrecision(2)], noise]);
  const peak = ({ peak_uv: uv, peak_ms: ms }) => `${signed(uv)} µV at ${ms} ms`;
  return factList([
    ["Peak", peak(effect)],
    ["Area", `${signed(effect.area_uv_ms, 0)} µV·ms`],
    ["Significant", spans(effect.spans_ms)],
    noise,
    ...effect.sides.map(({ label, n100 }) => [`N100, ${label}`, n100 && peak(n100)]),
    ["Latency in each quarter of the run", drift(effect.drift.ms, "ms", Math.round)],
    ["Size in each quarter", drift(effect.drift.uv, "µV", (uv) => signed(uv))],
  ]);
}

function waveFigures(effect, timeMs, index) {
  const { name, averages, difference, uncorrected_ms: uncorrected } = effect.signals[index];
  const tested = effect.p !== null;
  const peak = effect.present && index === effect.shown && [effect.peak_ms, effect.peak_uv];
  const marks = tested ? { searched: effect.window_ms, significant: effect.spans_ms, uncorrected, peak } : {};
  return [
    figure(
      `Averages at ${name}`,
      wavePlot("The two averages", timeMs, averages.map((wave, k) => ({ ...wave, style: STYLES[k] }))),
      ...effect.sides.map(({ label, trials }, k) => key(STYLES[k], `${sentence(label)} (${trials})`)),
    ),
    figure(
      "Difference",
      wavePlot("The difference wave", timeMs, [{ ...difference, style: "difference" }], marks),
      tested && key("searched", "Searched"),
      effect.present && key("significant", "Significant"),
      tested && key("uncorrected", "Uncorrected t-test"),
    ),
  ];
}

function imageFigures({ image, signals, shown }, timeMs) {
  if (!image) return [];
  const perRow = image.trials_per_row > 1 && `${image.trials_per_row} trials a row`;
  const one = (title, rows) => {
    const limitUv = imageLimitUv(rows);
    const keys = [key("negative", `−${limitUv} µV`), key("positive", `+${limitUv} µV`), perRow];
    return figure(title, trialImage(title, timeMs, rows, image.trials, limitUv), ...keys);
  };
  return [one(`Trial by trial at ${signals[shown].name}`, image.uv), image.denoised_uv && one("Denoised by wavelets", image.denoised_uv)];
}

function effectCard(effect, result, { brief, live, still }) {
  const [verdict, tone] = VERDICTS[effect.present];
  const figures = el("div", { class: "figures" });
  const images = brief ? [] : imageFigures(effect, result.time_ms).filter(Boolean);
  const draw = (index) => figures.replaceChildren(...waveFigures(effect, result.time_ms, index), ...images);
  if (effect.signals.length) draw(effect.shown);
  const options = effect.signals.map(({ name }, k) => el("option", { selected: k === effect.shown && "" }, sentence(name)));
  const onchange = ({ target }) => draw(target.selectedIndex);
  const legend = [
    "Negative is up, and the bands show 95 % confidence.",
    result.effects.includes("global") && "0 ms is the fifth sound.",
    effect.smooth_hz && `Smoothed above ${effect.smooth_hz} Hz.`,
    images.length && `An image shows each “${effect.sides[0].label}” trial less the other average.`,
  ];
  return el(
    "section",
    { class: "card stack effect" },
    el(
      "div",
      { class: "row spread" },
      el("h2", {}, effect.label, " ", !live && el("span", { class: `badge ${tone}` }, verdict)),
      options.length > 1 && !(brief || live || still) && el("select", { "aria-label": "Electrodes", onchange }, ...options),
    ),
    !live && effect.reason !== (result.result === "inconclusive" && result.reason) && el("p", {}, effect.reason),
    live && !options.length && el("p", { class: "muted" }, "The averages appear once there are enough clean trials to compare."),
    !live && !brief && effect.p !== null && measures(effect),
    options.length > 0 && figures,
    options.length > 0 && el("p", { class: "muted" }, legend.filter(Boolean).join(" ")),
  );
}

function trialTable(conditions) {
  const row = (tag, ...cells) => el("tr", {}, ...cells.map((cell) => el(tag, {}, cell)));
  const causes = (rejected) => Object.entries(rejected).map(([cause, n]) => `${cause}: ${n}`).join(", ") || "–";
  const rows = conditions.map(({ label, presented, clean, rejected }) => row("td", sentence(label), presented, clean, causes(rejected)));
  const head = el("thead", {}, row("th", "Condition", "Presented", "Clean", "Left out"));
  return el("section", { class: "card" }, el("h2", {}, "Trials"), el("table", {}, head, el("tbody", {}, ...rows)));
}

/** `brief`: only the finding and the waves. `live`: no verdict yet. `still`: for paper. */
export function drawResult(node, result, how = {}) {
  const effects = result.effects.map((name) => result[name]).filter((effect) => how.live || effect.signals.length || effect.reason !== result.reason);
  const parts = [
    !how.live && finding(result),
    ...(how.live ? [] : result.notes).map((note) => el("p", { class: "notice note" }, note)),
    ...effects.map((effect) => effectCard(effect, result, how)),
    !how.brief && result.conditions.length > 0 && trialTable(result.conditions),
  ];
  node.replaceChildren(el("div", { class: "erp stack" }, ...parts));
}
