// The alpha check's rules: learn the level with eyes open, then see it rise with eyes closed.

export const OPEN_S = 10;
export const CLOSED_S = 30;
export const GOAL_RATIO = 2;
const HOLD_S = 4; // longer than a blink or a bump lingers in the spectrum
const FEWEST_READINGS = 5;

export class AlphaGame {
  phase = "open"; // then "closed"; ends as "won", "lost" or "no-signal"
  ratio = 1;
  readings = [];
  baseline = null;
  aboveSinceS = null;
  closedReadings = 0;

  /** `alphaUv2` is null while O1 and O2 give no usable signal. */
  step(atS, alphaUv2) {
    if (this.phase === "open") this.learn(atS, alphaUv2);
    else if (this.phase === "closed") this.lift(atS, alphaUv2);
  }

  learn(atS, alphaUv2) {
    if (alphaUv2) this.readings.push(alphaUv2);
    if (atS < OPEN_S) return;
    this.baseline = this.readings.sort((a, b) => a - b)[this.readings.length >> 1];
    this.phase = this.readings.length < FEWEST_READINGS ? "no-signal" : "closed";
  }

  lift(atS, alphaUv2) {
    if (alphaUv2) this.closedReadings++;
    this.ratio = alphaUv2 ? alphaUv2 / this.baseline : 0;
    this.aboveSinceS = this.ratio >= GOAL_RATIO ? (this.aboveSinceS ?? atS) : null;
    if (this.aboveSinceS !== null && atS - this.aboveSinceS >= HOLD_S) this.phase = "won";
    else if (atS >= OPEN_S + CLOSED_S) this.phase = this.closedReadings < CLOSED_S / 2 ? "no-signal" : "lost";
  }
}
