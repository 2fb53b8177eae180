// Turns EEG into a voice. The wave bends its pitch, and the wave's size sets its loudness, so a
// background hums and a seizure sings in its own rhythm.

const PITCH_HZ = 220;
const OCTAVES = 1; // the most that the pitch moves either way
const [QUIET, LOUD] = [0.06, 0.45]; // under the alarms' 0.8
const LEVEL_S = 0.5; // takes out the offset, if the display's low cut is off
const SMOOTH_S = 0.008;
const SIZE_S = 0.06;
const STEP_S = 0.012;
const AHEAD_S = 0.6; // samples arrive in bursts
const MOST_AHEAD_S = 2;

export class Voice {
  #endS = 0;
  #level = null;
  #wave = 0;
  #size = 0;

  constructor(audio) {
    this.audio = audio;
    // Overtones carry on a phone's loudspeaker, which gives little at the pitch itself.
    const periodicWave = new PeriodicWave(audio, { imag: [0, 1, 0.8, 0.6, 0.4, 0.2, 0.1] });
    this.tone = new OscillatorNode(audio, { frequency: PITCH_HZ, periodicWave });
    this.loudness = new GainNode(audio, { gain: 0 });
    this.tone.connect(this.loudness).connect(audio.destination);
    this.tone.start();
  }

  /** Queues the samples that follow the last ones. A wave of `fullUv` nearly fills the range. */
  add(uv, rateHz, fullUv) {
    const nowS = this.audio.currentTime;
    if (this.#endS <= nowS) this.#endS = nowS + AHEAD_S;
    // What does not fit is dropped, so that the sound never lags the trace by more.
    const samples = uv.slice(Math.max(0, uv.length - Math.floor((nowS + MOST_AHEAD_S - this.#endS) * rateHz)));
    const { gain } = this.loudness;
    gain.cancelScheduledValues(this.#endS);
    const step = Math.round(STEP_S * rateHz);
    samples.forEach((sample, k) => {
      this.#level ??= sample;
      this.#level += (sample - this.#level) / (LEVEL_S * rateHz);
      this.#wave += (sample - this.#level - this.#wave) / Math.max(1, SMOOTH_S * rateHz);
      // Negative is up, as on the screen.
      const bend = Math.tanh(-this.#wave / fullUv);
      this.#size += (Math.abs(bend) - this.#size) / (SIZE_S * rateHz);
      if (k % step) return;
      const atS = this.#endS + k / rateHz;
      this.tone.detune.setTargetAtTime(1200 * OCTAVES * bend, atS, STEP_S / 2);
      gain.setTargetAtTime(QUIET + (LOUD - QUIET) * this.#size, atS, STEP_S);
    });
    this.#endS += samples.length / rateHz;
    // If no more comes it falls silent: a steady hum would pass for a calm EEG.
    gain.setTargetAtTime(0, this.#endS, STEP_S);
  }

  stop() {
    this.tone.stop();
    this.loudness.disconnect();
  }
}
