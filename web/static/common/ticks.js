// A beat three times a second that goes on while the page is hidden.

const metronome = new Worker("/static/common/metronome.js");

export function onTick(action) {
  metronome.addEventListener("message", () => action());
}

/** Runs `job` about every `periodMs`, never twice at once. The job handles its own failures. */
export function poll(periodMs, job) {
  let busy = false;
  let startedMs = -Infinity;
  async function run() {
    if (busy || performance.now() - startedMs < periodMs - 167) return;
    busy = true;
    startedMs = performance.now();
    try {
      await job();
    } finally {
      busy = false;
    }
  }
  onTick(run);
  run();
}
