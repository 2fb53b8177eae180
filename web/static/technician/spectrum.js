// Each electrode's spectrum, band powers and mains level.

import { $, el, render, setText, surface } from "../common/dom.js";

const BANDS = ["delta", "theta", "alpha", "beta", "gamma"];
const DECADES = [-3, 4];
const [LEFT_PX, TOP_PX, AXIS_PX] = [44, 24, 20];

let latest = null;
let chosen = 0;

function figure(value) {
  if (value == null) return "–";
  if (value >= 1e6) return value.toExponential(0).replace("+", "");
  return value >= 1e4 ? `${Math.round(value / 1000)}k` : value.toFixed(value < 10 ? 1 : 0);
}

function tableRow(name, row) {
  const onclick = () => {
    chosen = row;
    showSpectrum(latest);
  };
  return el("tr", {}, el("th", {}, el("button", { onclick }, name)), ...[...BANDS, "mains"].map(() => el("td")));
}

export function showSpectrum(spectrum) {
  latest = spectrum;
  const { names, bands_uv2, mains_uv, mains_hz, movement_g } = spectrum;
  if (chosen >= names.length) chosen = 0;
  render($("#bands"), names, () => names.map(tableRow));
  [...$("#bands").rows].forEach(({ cells }, row) => {
    const values = [...BANDS.map((band) => bands_uv2[band][row]), mains_uv[row]];
    values.forEach((value, column) => setText(cells[column + 1], figure(value)));
    cells[0].firstChild.setAttribute("aria-pressed", row === chosen);
  });
  setText($("#mains-heading"), `${mains_hz} Hz, µV`);
  setText($("#movement"), movement_g === null ? "No movement reading" : `Movement ${movement_g.toFixed(3)} g`);
  draw(spectrum);
}

function draw({ names, freq_hz, uv2_per_hz, mains_hz }) {
  const { pen, width, height, colour } = surface($("#spectrum"));
  const bottom = height - AXIS_PX;
  const topHz = freq_hz.at(-1) ?? 100;
  const x = (hz) => LEFT_PX + (hz / topHz) * (width - LEFT_PX - 4);
  const y = (decade) => bottom - Math.min(1, Math.max(0, (decade - DECADES[0]) / (DECADES[1] - DECADES[0]))) * (bottom - TOP_PX);

  pen.fillStyle = colour("technical-soft");
  pen.fillRect(x(mains_hz - 1.5), TOP_PX, x(3) - x(0), bottom - TOP_PX);
  pen.fillStyle = colour("muted");
  pen.fillText(`µV²/Hz${names.length ? ` at ${names[chosen]}` : ""}`, 0, 8);
  pen.textAlign = "right";
  for (let decade = DECADES[0]; decade <= DECADES[1]; decade++) {
    pen.fillStyle = colour("grid");
    pen.fillRect(LEFT_PX, y(decade), width, 1);
    pen.fillStyle = colour("muted");
    pen.fillText(String(Number(`1e${decade}`)), LEFT_PX - 5, y(decade));
  }
  pen.textAlign = "center";
  pen.fillText("mains", x(mains_hz), TOP_PX - 8);
  for (let hz = 0; x(hz) < width - 18; hz += 20) pen.fillText(`${hz} Hz`, x(hz), height - 7);

  const line = (row, ink, thickness, opacity) => {
    pen.beginPath();
    uv2_per_hz[row]?.forEach((power, bin) => pen.lineTo(x(freq_hz[bin]), y(Math.log10(power))));
    Object.assign(pen, { strokeStyle: colour(ink), lineWidth: thickness, globalAlpha: opacity });
    pen.stroke();
  };
  names.forEach((_, row) => line(row, "muted", 1, 0.25));
  line(chosen, "accent", 2, 1);
  pen.globalAlpha = 1;
}
