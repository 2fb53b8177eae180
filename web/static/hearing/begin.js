// Starts a test, asking first if that pauses seizure monitoring, and opens its page.

import { post } from "../common/api.js";
import { ask } from "../common/dom.js";
import { addressOf } from "./words.js";

export async function begin(options) {
  let test;
  try {
    test = await post("evoked/tests", options);
  } catch (error) {
    if (!error.wouldInterrupt) throw error;
    const text = "A patient is being monitored. Seizures are not detected until this test ends.";
    if (!(await ask("Pause seizure monitoring?", text, "Pause and test"))) return;
    test = await post("evoked/tests", { ...options, interrupt: true });
  }
  location.assign(addressOf(test));
}

/** Another test of the same patient. The simulated one keeps its hearing. */
export function beginBeside(test, options) {
  const simulate = test.simulated ? { ...test.options.simulate, fault: "none" } : null;
  return begin({ beside: test.id, newborn: test.options.newborn, simulate, ...options });
}
