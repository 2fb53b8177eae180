// What the nurse does before a test, and what the patient is told.

const TASKS = {
  "mmn-newborn": "Let the baby sleep, best after a feed.",
  "mmn-adult": "Say: “Ignore the clicks. Sit still, and read or look at one spot.”",
  "p300-auditory": "Say: “Count the high tones in your head, and keep still.”",
  "p300-visual": "Say: “Look at the cross. Count the large balls in your head, and blink little.”",
  "local-global": "Rouse the patient, and say: “Listen to the sounds, and keep still.”",
};
const COUNTING = "Rouse the patient, and say: “You will hear groups of five beeps. The first ones set the rule. Count in your head the groups that break it.”";

export const task = ({ protocol, counting, muted }) =>
  muted ? "No sound is played. Leave everything in place as for the test." : counting ? COUNTING : TASKS[protocol];

export function steps({ electrodes, visual }, options, syncInput) {
  const wiring = electrodes.map((name, k) => `${name} on input ${k + 1}`).join(", ");
  return [
    `Put on the electrodes: ${wiring}. The reference goes on an earlobe, and the bias on the forehead.`,
    !visual && `Put in the earphones, and check the sync lead on input ${syncInput}. Keep both away from the electrode leads.`,
    visual && "The pictures flash. Do not use this test on someone whose seizures are set off by light or patterns.",
    visual && "Stand this screen an arm’s length in front of the patient, and dim the room.",
    visual && options.photodiode && `Fix the photodiode on the screen’s bottom left corner, with its lead on input ${syncInput}.`,
    task(options),
  ].filter(Boolean);
}
