// The response around events, and maps of the cap.

import { surface } from "../common/dom.js";
import { curve, MEASURED, roundUp } from "./lanes.js";

/** One channel's mean, with a band of one standard error. With no response it is blank. */
export function drawResponse(canvas, response, channel) {
  const { pen, width, height, colour } = surface(canvas);
  if (!response) return;
  const mean = (key) => response[key][channel];
  const error = (key) => response[key.replace("_um", "_error_um")][channel];
  const limit = roundUp(Math.max(...MEASURED.flatMap(({ key }) => mean(key).map((um, k) => Math.abs(um) + error(key)[k]))));
  const [left, bottom, spanS] = [58, height - 22, mean("hbo_um").length * response.step_s];
  const x = (s) => left + ((s - response.from_s) / spanS) * (width - left - 14);
  const y = (um) => 8 + ((limit - um) / (2 * limit)) * (bottom - 8);
  const rule = (name, ...box) => {
    pen.fillStyle = colour(name);
    pen.fillRect(...box);
    pen.fillStyle = colour("muted");
  };
  for (const um of [-limit, 0, limit]) {
    rule("line", left, y(um), width - left, 1);
    pen.fillText(`${um} µM`.replace("-", "−"), 0, y(um));
  }
  pen.textAlign = "center";
  for (let s = 0; s < response.from_s + spanS; s += spanS > 60 ? 30 : 10) {
    rule(s ? "grid" : "muted", x(s), 8, 1, bottom - 8);
    pen.fillText(s ? `${s} s` : "onset", x(s), bottom + 13);
  }
  pen.lineWidth = 2;
  for (const { key, colour: name } of MEASURED) {
    pen.strokeStyle = pen.fillStyle = colour(name);
    const edge = (sign) => mean(key).map((um, k) => [x(response.from_s + k * response.step_s), y(um + sign * error(key)[k])]);
    pen.beginPath();
    for (const point of [...edge(1), ...edge(-1).reverse()]) pen.lineTo(...point);
    pen.globalAlpha = 0.2;
    pen.fill();
    pen.globalAlpha = 1;
    curve(pen, response, mean(key), x, y);
  }
}

/** A disc for each channel, full at ± `limit`, with a ring round `ringed`. Gives the channel nearest a point. */
export function drawMap(canvas, channels, values, { limit, digits, ringed }) {
  const { pen, width, height, colour } = surface(canvas);
  const axes = [0, 1].map((axis) => channels.map((channel) => channel.place_cm[axis]));
  const [middles, spans] = [(a, b) => (a + b) / 2, (a, b) => b - a].map((f) => axes.map((v) => f(Math.min(...v), Math.max(...v))));
  const pxPerCm = Math.min((width - 56) / spans[0], (height - 70) / spans[1], 40);
  const places = channels.map(({ place_cm: [a, b] }) => [width / 2 + (a - middles[0]) * pxPerCm, height / 2 - (b - middles[1]) * pxPerCm]);
  const distances = (px, py) => places.map(([a, b]) => Math.hypot(a - px, b - py));
  const closest = Math.min(...places.flatMap((place) => distances(...place)).filter(Boolean));
  const radius = Math.max(6, Math.min(18, closest / 2));
  pen.textAlign = "center";
  pen.font = pen.font.replace("12px", "11px");
  places.forEach(([px, py], k) => {
    const value = values?.[k] ?? null;
    pen.beginPath();
    pen.arc(px, py, radius, 0, 2 * Math.PI);
    pen.fillStyle = colour(value > 0 ? "hbo" : "hbr");
    pen.globalAlpha = 0.65 * Math.min(1, Math.abs(value) / limit);
    pen.fill();
    pen.globalAlpha = 1;
    pen.strokeStyle = colour(k === ringed ? "ink" : "muted");
    pen.lineWidth = k === ringed ? 3 : 1;
    pen.setLineDash(value === null ? [3, 3] : []);
    pen.stroke();
    pen.fillStyle = colour("ink");
    if (radius > 10) pen.fillText(value === null ? "?" : value.toFixed(digits).replace(/^-(?=[0.]*$)/, "").replace("-", "−"), px, py + 1, 2 * radius - 3);
  });
  if (places[ringed]) {
    const [px, py] = places[ringed];
    pen.fillText(channels[ringed].name, px, py < height / 2 ? py - radius - 9 : py + radius + 10);
  }
  return (px, py) => distances(px, py).indexOf(Math.min(...distances(px, py)));
}
