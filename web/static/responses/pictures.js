// Shows the visual P300's pictures in step with the screen's frames, and reports each to the appliance.

import { get, post } from "../common/api.js";
import { $, setText } from "../common/dom.js";

const LEAD_IN_MS = 3000;
const HALF_FRAME_MS = 8;
const RETRY_MS = 500;

const stage = $("#stage");
const nextFrame = () => new Promise(requestAnimationFrame);

export const isShowing = () => !stage.hidden;

export function stopShowing() {
  stage.hidden = true;
  if (document.fullscreenElement) document.exitFullscreen().catch(() => {});
}

async function frameAt(dueMs) {
  let nowMs = await nextFrame();
  while (nowMs < dueMs - HALF_FRAME_MS) nowMs = await nextFrame();
  return nowMs;
}

/** Until the pictures end, or the appliance wants no more for now. */
async function showSome(path, { next, codes, interval_ms: intervalMs, duration_ms: durationMs }) {
  let wanted = true;
  let reported;
  let dueMs = performance.now() + LEAD_IN_MS;
  for (let index = next; index < codes.length; index++) {
    const drawnMs = await frameAt(dueMs);
    if (!wanted || !isShowing()) break;
    stage.dataset.code = codes[index];
    // What is drawn in one frame reaches the glass as the next begins.
    const seenMs = await nextFrame();
    reported = post(`${path}/shown`, { index, age_ms: Math.min(Math.max(performance.now() - seenMs, 0), 60000) }, 2000).then(
      ({ state }) => (wanted &&= state === "running"),
      () => (wanted = false),
    );
    await frameAt(drawnMs + durationMs);
    delete stage.dataset.code;
    dueMs = drawnMs + intervalMs;
  }
  await reported;
}

/** Ends when the test is paused or over. */
export async function showPictures(path, withPatch) {
  stage.hidden = false;
  stage.classList.toggle("with-patch", withPatch);
  // The whole page and not the stage alone, so that an alarm still shows.
  document.documentElement.requestFullscreen?.().catch(() => {});
  try {
    while (isShowing()) {
      const { state, message, pictures } = await get(path, {}, 10000);
      if (!["contact", "running", "noisy"].includes(state)) break;
      setText($("#stage-words"), state === "running" ? "" : message);
      if (pictures) await showSome(path, pictures);
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  } finally {
    stopShowing();
  }
}
