// Every bedside at a glance, in the order of their names.

import { $, el, render } from "../common/dom.js";
import { arrange, dismiss } from "./cases.js";
import { bedWords, lookOf, stateWords } from "./words.js";

const byName = new Intl.Collator([], { numeric: true }).compare;
let tiles = new Map();

function fill(tile, bed) {
  const { device, simulated, link } = bed;
  const [state, words] = [stateWords(bed), bedWords(bed)];
  const look = lookOf(bed);
  if (tile.dataset.look !== look) tile.dataset.look = look;
  const onclick = (event) => dismiss(device).catch((error) => (event.target.textContent = error.message));
  render(tile, [state, words, simulated], () => [
    el("h3", {}, device),
    el("p", { class: "row" }, el("strong", {}, state), simulated && el("span", { class: "badge simulated" }, "Simulated")),
    el("p", { class: "muted" }, words),
    link === "off" && el("button", { onclick }, "Hide"),
  ]);
  return tile;
}

export function showTiles(beds) {
  const sorted = [...beds].sort((a, b) => byName(a.device, b.device));
  tiles = new Map(sorted.map((bed) => [bed.device, fill(tiles.get(bed.device) ?? el("li", { class: "card" }), bed)]));
  arrange($("#tiles"), [...tiles.values()]);
  $("#everyone").hidden = beds.length === 0;
}
