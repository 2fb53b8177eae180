// A long analysis: its progress, and a button to cancel it.

import { get, post } from "../common/api.js";
import { el } from "../common/dom.js";

const POLL_MS = 300;
const MOST_UNANSWERED = 20;

/**
 * Shows `job` (as the API describes it) inside `parent` until it ends, and gives its result.
 * It throws if the job fails; after Cancel the error has `cancelled` set.
 */
export async function followJob(parent, job, label) {
  const words = el("span", {}, label);
  const bar = el("progress", { max: 1, "aria-label": label });
  // If the request is lost, the job goes on in view and the button can be pressed again.
  const onclick = () => post(`jobs/${job.id}/cancel`).catch(() => {});
  const cancel = el("button", { type: "button", onclick }, "Cancel");
  const widget = el("div", { class: "notice row spread job", role: "status" }, words, bar, cancel);
  bar.style.flex = "1";
  bar.style.minWidth = "40px";
  parent.append(widget);
  try {
    for (let unanswered = 0; ["waiting", "running"].includes(job.state); ) {
      words.textContent = job.state === "waiting" ? `${label}: waiting for its turn` : label;
      if (job.progress) bar.value = job.progress;
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      try {
        job = await get(`jobs/${job.id}`);
        unanswered = 0;
      } catch (error) {
        if (error.status !== 0 || ++unanswered > MOST_UNANSWERED) throw error;
      }
    }
  } finally {
    widget.remove();
  }
  if (job.state === "done") return job.result;
  const cancelled = job.state === "cancelled";
  throw Object.assign(new Error(cancelled ? "The analysis was cancelled." : job.error), { cancelled });
}
