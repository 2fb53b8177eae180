// One hearing test, as it runs and afterwards.

import { get, post } from "../common/api.js";
import { $, ask, el, render, setText } from "../common/dom.js";
import { dateAndTime } from "../common/format.js";
import { beginBeside } from "./begin.js";
import { showBeside } from "./beside.js";
import { earSections } from "./ears.js";
import { resultNotice, titleOf } from "./words.js";

const POLL_MS = 700;
const path = `evoked/tests/${$("#test").dataset.id}`;
let test;

async function attempt(action) {
  setText($("#error"), "");
  try {
    await action();
  } catch (error) {
    setText($("#error"), error.message);
    $("#error").scrollIntoView({ block: "nearest" });
  }
}

const button = (words, action, kind) => el("button", { class: kind, onclick: () => attempt(action) }, words);
const tell = async (command, content) => show(await post(`${path}/${command}`, content));

async function stop() {
  if (await ask("Stop the test?", "An ear that is not finished will be INCONCLUSIVE.", "Stop")) await tell("stop");
}

async function addMismatch() {
  const text = "Move input 1 to Fz and put input 2 on Cz. Leave the reference and the bias. It takes about five minutes.";
  if (!(await ask("Add a mismatch test?", text, "Start"))) return;
  const { one_earphone } = await get("evoked/protocols", {}, 15000);
  const ear = one_earphone && test.options.ear === "both" ? "left" : test.options.ear;
  await beginBeside(test, { protocol: test.options.newborn ? "mmn-newborn" : "mmn-adult", ear });
}

function actions() {
  if (test.state === "analysing") return [];
  if (test.state !== "done") {
    const other = test.state === "paused" ? ["Resume", () => tell("resume"), "primary"] : ["Pause", () => tell("pause")];
    return [test.state !== "contact" && button(...other), button("Stop", stop)];
  }
  const { protocol, ear, level_db, rate_hz, newborn, muted } = test.options;
  const same = { protocol, ear, level_db, rate_hz };
  const isSearch = protocol.startsWith("abr-threshold");
  const search = { protocol: newborn ? "abr-threshold" : "abr-threshold-adult", ear };
  return [
    el("a", { class: "button primary", href: `/hearing/${test.id}/report` }, "Report"),
    button("Test again", () => beginBeside(test, { ...same, muted })),
    !isSearch && button("Find the threshold", () => beginBeside(test, search)),
    button("Add mismatch (MMN)", addMismatch),
    !isSearch && !muted && button("Muted control", () => beginBeside(test, { ...same, muted: true })),
    el("a", { class: "button", href: "/hearing" }, "Next baby"),
  ];
}

function stateNotices() {
  if (test.state === "done") return [resultNotice(test)];
  const needsHelp = ["paused", "noisy"].includes(test.state);
  const words = test.state === "running" ? `Testing the ${test.progress.ear} ear.` : test.message;
  return [el("p", { class: needsHelp ? "notice warning" : "notice" }, el("b", {}, words))];
}

function contactBadge({ name, kohm, state }) {
  const tone = { good: "good", fair: "" }[state] ?? "warning";
  const words = kohm === null ? "no contact" : `${state}, ${Math.round(kohm)} kΩ`;
  return el("span", { class: `badge ${tone}` }, `${name}: ${words}`);
}

async function saveMarks(n, marks) {
  await attempt(() => tell(`runs/${n}/marks`, marks));
  if ($("#error").textContent) $("#ears").replaceChildren(...ears()); // back to where they were
}

const ears = () => earSections(test, { frame: "card", saveMarks: test.state === "done" ? saveMarks : undefined });

function show(latest) {
  if (test?.state === "done" && latest.state !== "done") return; // an answer that was overtaken
  test = latest;
  const facts = [test.patient.name && test.patient.code, titleOf(test), dateAndTime(test.started)];
  setText($("#facts"), facts.filter(Boolean).join(" · "));
  render($("#contact"), test.contact, (contact) => contact.map(contactBadge));
  render($("#state"), [test.state, test.message, test.progress.ear], stateNotices);
  render($("#actions"), test.state === "noisy" ? "running" : test.state, actions);
  render($("#ears"), [test.state === "done", test.runs, test.live], ears);
}

let unanswered = false;
while (test?.state !== "done") {
  try {
    show(await get(path));
    if (unanswered) setText($("#error"), "");
    unanswered = false;
  } catch (error) {
    setText($("#error"), error.message);
    unanswered = true;
  }
  if (test?.state !== "done") await new Promise((resolve) => setTimeout(resolve, POLL_MS));
}
attempt(() => showBeside($("#beside"), test));
