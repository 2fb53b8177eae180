// The head from above, nose up, with each electrode's contact.

import { $, el, render, setText, svg } from "../common/dom.js";

const PLACES = {
  Fp1: [74, 47], Fp2: [126, 47],
  T3: [30, 105], C3: [65, 105], Cz: [100, 105], C4: [135, 105], T4: [170, 105],
  O1: [74, 163], O2: [126, 163],
};

/** Good is round and bad is square, for eyes that cannot tell green from amber. */
function electrode({ name, state, detail }) {
  const [x, y] = PLACES[name];
  const rx = ["good", "unknown", "reference", "spare"].includes(state) ? 16 : 4;
  return svg(
    "g",
    { class: `electrode ${state}`, "data-name": name },
    svg("title", {}, `${name}: ${detail}`),
    svg("rect", { x: x - 16, y: y - 16, width: 32, height: 32, rx }),
    svg("text", { x, y }, name),
  );
}

function findings(electrodes) {
  const namesByDetail = new Map();
  for (const { name, state, detail } of electrodes) {
    if (state !== "good") namesByDetail.set(detail, [...(namesByDetail.get(detail) ?? []), name]);
  }
  const good = electrodes.filter(({ state }) => state === "good").length;
  return [
    el("li", { class: "muted" }, good && good === electrodes.length ? "All good" : `${good} of ${electrodes.length} good`),
    ...[...namesByDetail].map(([detail, names]) => el("li", {}, el("strong", {}, names.join(", ")), `: ${detail}`)),
  ];
}

/** Of a headset, the single-channel profile needs only the electrodes of its pairs. */
function withSpares({ electrodes, derivations }) {
  if (derivations.length >= electrodes.length) return electrodes;
  const needed = derivations.flatMap(({ name }) => name.split("-"));
  return electrodes.map((each) => (needed.includes(each.name) ? each : { name: each.name, state: "spare", detail: "not needed" }));
}

export function showContact(status) {
  const all = withSpares(status);
  const electrodes = all.filter(({ state }) => state !== "spare");
  const placed = all.filter(({ name }) => Object.hasOwn(PLACES, name));
  // Channels with names of their own have no place on the head.
  $(".contact").classList.toggle("headless", placed.length === 0);
  if (!placed.some(({ name }) => name === "Cz")) placed.push({ name: "Cz", state: "reference", detail: "reference" });
  render($("#electrodes"), placed, () => placed.map(electrode));
  render($("#contact"), electrodes, findings);
  setText($("#advice"), status.advice ?? "");
}
