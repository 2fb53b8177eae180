// One recording's page: trends, EEG and events, kept in step.

import { get, post } from "../common/api.js";
import { $, ask, onSubmit } from "../common/dom.js";
import { clockTime, stopwatch } from "../common/format.js";
import { poll } from "../common/ticks.js";
import { followJob } from "./job.js";
import { askVerdicts, endOf, listMarks, viewerMarks } from "./marks.js";
import { Overview } from "./overview.js";
import { isShortcut, recordingPages, Viewer } from "./viewer.js";
import { badges, facts, title } from "./words.js";

const RUNNING_PERIOD_MS = 10000;
const BEFORE_MARK_S = 2;
const ADDRESS_DELAY_MS = 300; // browsers refuse a flood of address changes
const { id } = $("#recording").dataset;
const api = `recordings/${id}`;
const overview = new Overview((atS) => reveal(viewer.centreOn(atS)), fail);
let entry, viewer, addressTimer;

const seizures = () => entry.marks.filter((mark) => mark.kind === "seizure");
const inView = () => seizures().filter((mark) => mark.at_s < viewer.toS && endOf(mark) > viewer.fromS);
const startFor = (mark) => Math.max(0, Math.floor(mark.at_s - BEFORE_MARK_S));
const next = () => seizures().find((mark) => mark.at_s >= viewer.fromS && startFor(mark) > viewer.fromS && !inView().includes(mark));
const previous = () => seizures().findLast((mark) => startFor(mark) < viewer.fromS);
const clock = (atS) => entry.clock_known && clockTime(new Date(entry.started).getTime() + atS * 1000);
const reveal = () => $("#eeg").scrollIntoView({ block: "nearest" });
const go = (mark) => mark && reveal(viewer.goTo(startFor(mark)));

function fail(error) {
  $("#failure").hidden = false;
  $("#failure span").textContent = error.message;
  $("#failure").scrollIntoView({ block: "nearest" });
}

async function change(path, content) {
  try {
    await post(`${api}/${path}`, content);
    await refresh();
  } catch (error) {
    fail(error);
  }
}

const judge = (mark, isSeizure) => mark && change("judgement", { mark: mark.id, is_seizure: isSeizure });

async function removeNote(mark) {
  if (await ask("Remove this note?", mark.text, "Remove")) await change(`notes/${mark.id}/remove`);
}

function moved(moving) {
  viewer = moving;
  const { fromS, toS } = viewer;
  overview.follow(fromS, toS);
  askVerdicts(inView(), judge);
  $("#position").textContent = [`${stopwatch(fromS)} of ${stopwatch(entry.duration_s)}`, clock(fromS) && `at ${clock(fromS)}`].filter(Boolean).join(", ");
  $("#next").disabled = !next();
  $("#previous").disabled = !previous();
  for (const link of document.querySelectorAll(".tool")) {
    link.href = `${link.dataset.path}?${new URLSearchParams({ id, from_s: fromS, to_s: toS })}`;
  }
  clearTimeout(addressTimer);
  addressTimer = setTimeout(() => history.replaceState(null, "", `?from_s=${fromS}`), ADDRESS_DELAY_MS);
}

async function refresh() {
  const endS = entry?.duration_s;
  entry = await get(api, {}, 15000);
  $("#title").textContent = title(entry);
  $("#facts").textContent = facts(entry);
  $("#badges").replaceChildren(...badges(entry));
  listMarks(entry.marks, { go, clock, remove: removeNote });
  const shown = { durationS: entry.duration_s, marks: viewerMarks(entry.marks) };
  overview.show(entry);
  if (viewer) {
    moved(Object.assign(viewer, shown));
    if (viewer.fromS + viewer.spanS > endS) viewer.reload();
    else viewer.draw();
  } else {
    const fromS = Number(new URLSearchParams(location.search).get("from_s")) || 0;
    new Viewer($("#viewer"), { ...shown, fromS, load: recordingPages(id), onMove: moved });
    $(".viewer-settings").before($("#verdict"));
  }
}

async function open() {
  $("#failure").hidden = true;
  try {
    await refresh();
    if (entry.analysed) return;
    // A file that cannot be scored still has its annotations read.
    await followJob($("#messages"), await post(`${api}/analysis`), "Looking for seizures and making trends").finally(refresh);
    viewer.reload();
  } catch (error) {
    fail(error);
  }
}

function placeOfNote() {
  const { selection, fromS, toS } = viewer;
  if (selection && selection.fromS >= fromS && selection.toS <= toS) return selection;
  return { fromS: (fromS + toS) / 2, toS: (fromS + toS) / 2 };
}

function annotate() {
  const { fromS, toS } = placeOfNote();
  $("#note-title").textContent = `Note at ${stopwatch(fromS)}${toS > fromS ? `, ${(toS - fromS).toFixed(1)} s long` : ""}`;
  $("#note form").reset();
  $("#note .error").textContent = "";
  $("#note").showModal();
}

onSubmit($("#note form"), async ({ text }) => {
  const { fromS, toS } = placeOfNote();
  const hundredths = (s) => Math.floor(s * 100) / 100;
  await post(`${api}/notes`, { at_s: hundredths(fromS), duration_s: hundredths(toS - fromS), text });
  $("#note").close();
  viewer.selection = null;
  await refresh();
});

const keys = {
  n: () => go(next()),
  p: () => go(previous()),
  // With two detections on the page, a key could not say which is meant.
  c: () => inView().length === 1 && judge(inView()[0], true),
  r: () => inView().length === 1 && judge(inView()[0], false),
  a: annotate,
};
document.addEventListener("keydown", (event) => {
  const action = viewer && isShortcut(event) && !event.repeat && keys[event.key.toLowerCase()];
  if (!action) return;
  event.preventDefault();
  action();
});
$("#next").onclick = keys.n;
$("#previous").onclick = keys.p;
$("#annotate").onclick = annotate;
$("#note-cancel").onclick = () => $("#note").close();
$("#failure button").onclick = open;
$("#report")?.addEventListener("click", ({ target }) => (target.search = new URLSearchParams(overview.zoomed ?? {})));
$("#remove")?.addEventListener("click", async () => {
  const text = "The appliance’s copy, its notes and its results are deleted. This cannot be undone.";
  if (await ask("Remove this imported file?", text, "Remove")) post(`${api}/remove`).then(() => location.assign("/review"), fail);
});

await open();
poll(RUNNING_PERIOD_MS, () => entry?.running && !document.hidden && refresh().catch(() => {}));
