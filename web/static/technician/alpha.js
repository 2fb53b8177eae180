// The alpha check on the page.

import { $, setText } from "../common/dom.js";
import { testSound } from "../common/sound.js";
import { AlphaGame, GOAL_RATIO, OPEN_S } from "./alpha-game.js";

const RISE_PX = 112;
const WORDS = {
  open: (atS) => `Keep the eyes open and sit still: ${Math.max(1, Math.ceil(OPEN_S - atS))} s.`,
  closed: () => "Now close the eyes and relax, until the chime.",
  won: () => "Up it goes! Alpha rose when the eyes closed, so the electrodes are picking up a brain.",
  lost: () => "Alpha did not rise. Check the contact at the back of the head and the reference, then try again or try another person: some people have little alpha.",
  "no-signal": () => "Cannot tell: no usable signal from the back of the head (O1, O2). Check the contact.",
};

let game = null;
let startedMs = 0;

$("#alpha-start").onclick = () => {
  game = new AlphaGame();
  startedMs = performance.now();
  $("#alpha-start").textContent = "Start again";
  showAlpha(null);
};

export function showAlpha(alphaUv2) {
  setText($("#alpha-level"), alphaUv2 === null ? "No alpha reading." : `Alpha at the back of the head: ${alphaUv2.toFixed(1)} µV²`);
  if (game === null) return;
  const atS = (performance.now() - startedMs) / 1000;
  const before = game.phase;
  game.step(atS, alphaUv2);
  if (game.phase !== before) testSound("chime");
  const height = Math.min(1, Math.max(0, (game.ratio - 1) / (GOAL_RATIO - 1)));
  $("#balloon").style.transform = `translateY(${-height * RISE_PX}px)`;
  setText($("#alpha-words"), WORDS[game.phase](atS));
}
