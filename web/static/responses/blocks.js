// Arranges the blocks of a local-global test: templates/responses_blocks.html.

import { $, el, render, setText } from "../common/dom.js";

const PARTNERS = { 1: 3, 2: 4, 3: 1, 4: 2 };
const list = $("#blocks");
const adders = [...document.querySelectorAll("#add-block [data-type]")];

function imbalance(types) {
  if (!types.length) return "There are no blocks. Add types 1 and 3, or 2 and 4; best all four.";
  const lone = [...new Set(types)].filter((type) => !types.includes(PARTNERS[type]));
  if (!lone.length) return "";
  const cost = types.every((type) => lone.includes(type)) ? "no global effect can be told" : `type ${lone[0]} is left out`;
  return `Add type ${lone.map((type) => PARTNERS[type]).join(" or ")}: without it, ${cost}.`;
}

/** `begun` has a word for each block that can no longer change; `change` gets the new rest. */
export function drawBlocks(types, begun, change) {
  const coming = types.slice(begun.length);
  const room = Number(list.dataset.most) - types.length;
  const swapped = (k) => coming.map((type, at) => (at === k ? coming[k + 1] : at === k + 1 ? coming[k] : type));
  const button = (sign, label, possible, result) =>
    el("button", { type: "button", "aria-label": label, disabled: !possible && "", onclick: () => change(result()) }, sign);
  const controls = (k) => [
    button("↑", "Earlier", k > 0, () => swapped(k - 1)),
    button("↓", "Later", k < coming.length - 1, () => swapped(k)),
    button("✕", "Remove", true, () => coming.filter((_, at) => at !== k)),
  ];
  render(list, [types, begun], () =>
    types.map((type, k) =>
      el(
        "li",
        {},
        el("span", {}, el("strong", {}, `Type ${type} `), el("span", { class: "muted whole" }, adders[type - 1].dataset.series)),
        ...(k < begun.length ? [el("span", { class: "badge" }, begun[k])] : controls(k - begun.length)),
      ),
    ),
  );
  for (const adder of adders) {
    adder.disabled = room < 1;
    adder.onclick = () => change([...coming, Number(adder.dataset.type)]);
  }
  $("#repeat-blocks").disabled = !types.length || room < types.length;
  $("#repeat-blocks").onclick = () => change([...coming, ...types]);
  setText($("#unbalanced"), imbalance(types));
}
