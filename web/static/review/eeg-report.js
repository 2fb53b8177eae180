// Draws the report's trends and example strips.

import { $, el } from "../common/dom.js";
import { drawEeg } from "../common/eeg.js";
import { stopwatch } from "../common/format.js";
import { drawTrends } from "../trends/draw.js";
import { drawGaps, drawMasked } from "./viewer-layers.js";
import { recordingPages, viewOf } from "./viewer.js";

const ROWS_UV = [25, 50, 100, 200, 500, 1000];
const plot = $("#trends");
const trends = JSON.parse(plot.dataset.trends);
const strips = [];

/** The scale at which the largest trace, but for its rare peaks, keeps near its own row. */
function fittingUv({ uv }) {
  const sizes = uv.map((row) => row.map(Math.abs).sort((a, b) => a - b)[Math.floor(row.length * 0.97)]);
  return ROWS_UV.find((rowUv) => rowUv >= 1.2 * Math.max(...sizes)) ?? ROWS_UV.at(-1);
}

function draw() {
  drawTrends(plot, trends, { scale: 0.65 });
  for (const { canvas, page } of strips) {
    const frame = drawEeg(canvas, { ...viewOf(page), rowUv: fittingUv(page), timeLabel: stopwatch });
    drawMasked(frame, page.masked);
    drawGaps(frame, page.gaps);
  }
}

$("#print").disabled = true;
for (const canvas of document.querySelectorAll(".strip")) {
  const [fromS, spanS] = [Number(canvas.dataset.fromS), Number(canvas.dataset.spanS)];
  try {
    const page = await recordingPages(plot.dataset.id)({ from_s: fromS, span_s: spanS, low_hz: 0.5, high_hz: 35, notch: 1 });
    strips.push({ canvas, page: { ...page, fromS, spanS } });
  } catch (error) {
    canvas.replaceWith(el("p", { class: "error" }, error.message));
  }
}
draw();
new ResizeObserver(draw).observe($(".report"));
// From a phone the paper is wider than the screen was.
matchMedia("print").addEventListener("change", draw);
$("#print").disabled = false;
