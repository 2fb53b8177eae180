// Alarm sounds. Each kind has its own pitch and rhythm, to be told apart from across the room.

import { onTick } from "./ticks.js";

const BURST_S = [0, 0.2, 0.4, 0.8, 1.0];
const PATTERNS = {
  // [start in s, pitch in Hz]
  clinical: {
    notes: [0, 1.7].flatMap((from) => BURST_S.map((at) => [from + at, 880])),
    noteS: 0.14,
    repeatS: 4,
  },
  technical: { notes: [[0, 440], [0.45, 349]], noteS: 0.35, repeatS: 8 },
  lost: { notes: [[0, 660], [0.3, 523], [0.6, 392]], noteS: 0.24, repeatS: 5 },
  chime: { notes: [[0, 1047]], noteS: 0.2 },
};

const audio = new AudioContext();
let playing = null;
let output = null;
let nextMs = 0;

// Browsers stay mute until the page is touched.
for (const gesture of ["click", "keydown", "touchend"]) {
  document.addEventListener(gesture, () => audio.resume(), { capture: true });
}

export const soundBlocked = () => audio.state !== "running";

/** Repeats "clinical", "technical" or "lost" until called with another, or with null. */
export function sound(kind) {
  if (kind === playing) return;
  playing = kind;
  output?.disconnect();
  nextMs = 0;
  repeat();
}

/** Plays one round, so that the volume can be checked. A real alarm goes first. */
export async function testSound(kind) {
  await audio.resume();
  if (playing === null) play(PATTERNS[kind]);
}

function repeat() {
  if (playing === null || soundBlocked() || performance.now() < nextMs) return;
  nextMs = performance.now() + PATTERNS[playing].repeatS * 1000;
  play(PATTERNS[playing]);
  if (playing === "clinical" && navigator.userActivation?.hasBeenActive) {
    navigator.vibrate?.([300, 100, 300, 100, 300]);
  }
}

function play({ notes, noteS }) {
  output?.disconnect();
  output = new GainNode(audio, { gain: 0.8 });
  output.connect(audio.destination);
  // Overtones carry through ward noise and small loudspeakers.
  const periodicWave = new PeriodicWave(audio, { imag: [0, 1, 0.5, 0.35, 0.25, 0.2] });
  for (const [atS, frequency] of notes) {
    const startS = audio.currentTime + 0.02 + atS;
    const tone = new OscillatorNode(audio, { frequency, periodicWave });
    const envelope = new GainNode(audio, { gain: 0 });
    envelope.gain.setTargetAtTime(1, startS, 0.008);
    envelope.gain.setTargetAtTime(0, startS + noteS - 0.04, 0.008);
    tone.connect(envelope).connect(output);
    tone.start(startS);
    tone.stop(startS + noteS);
  }
}

onTick(repeat);
