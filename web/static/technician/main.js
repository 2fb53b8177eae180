// The technician's page: health, settings and logs; the other parts have a file each.

import { get, post } from "../common/api.js";
import { $, el, onSubmit, render, setText } from "../common/dom.js";
import { poll } from "../common/ticks.js";
import { showAlpha } from "./alpha.js";
import { checks, verdict } from "./checks.js";
import { showSpectrum } from "./spectrum.js";
import "./measurements.js";
import "./models.js";

const failures = new Map();
let mainsHz = null;

/** Polls while the page is in view, and says so when what it shows has gone stale. */
function watch(periodMs, job) {
  poll(periodMs, async () => {
    if (document.hidden) return;
    try {
      await job();
      failures.delete(job);
    } catch (error) {
      if (error.status === 401) location.assign("/login?next=/technician");
      failures.set(job, error.message);
    }
    $("#stale").hidden = failures.size === 0;
    setText($("#stale"), `Not live. ${[...failures.values()][0] ?? ""}`);
  });
}

function asToml(config) {
  const section = ([name, keys]) =>
    [`[${name}]`, ...Object.entries(keys).map(([key, value]) => (value === null ? `# ${key} is not set` : `${key} = ${JSON.stringify(value)}`))].join("\n");
  return Object.entries(config).map(section).join("\n\n");
}

watch(3000, async () => {
  const [{ rows, settings, config }, status] = await Promise.all([get("health"), get("status")]);
  render($("#health"), rows, checks);
  render($("#health-verdict"), rows, () => [verdict(rows)]);
  setText($("#config"), asToml(config));
  setText($("#device"), `${status.device} · ${status.version}`);
  setText($("#advice"), status.advice ?? "");
  $("#source").hidden = !status.simulated;
  $("#clock").hidden = status.clock_ok;
  if (mainsHz !== settings.mains_hz) $("#settings").elements.mains_hz.value = mainsHz = settings.mains_hz;
});

watch(1000, async () => {
  const spectrum = await get("spectrum");
  showSpectrum(spectrum);
  showAlpha(spectrum.alpha_uv2);
});

async function showLog() {
  const { lines } = await get("logs").catch((error) => ({ lines: [error.message] }));
  $("#log").textContent = lines.join("\n") || "Nothing has been logged.";
  $("#log").scrollTop = $("#log").scrollHeight;
}

$("#refresh-log").onclick = showLog;
showLog();

onSubmit($("#clock"), () => post("clock", { unix_s: Date.now() / 1000 }));

onSubmit($("#settings"), async ({ mains_hz }) => {
  $("#settings output").textContent = "";
  await post("settings", { mains_hz: Number(mains_hz) });
  $("#settings output").textContent = `Mains is set to ${mains_hz} Hz.`;
});

onSubmit($("#bundle"), async () => {
  const href = URL.createObjectURL(await post("support-bundle", {}, 60000));
  el("a", { href, download: "eeg-edge-support.zip" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
});
