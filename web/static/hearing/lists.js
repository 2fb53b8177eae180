// The babies who are due for a second test, and the past tests.

import { get, post } from "../common/api.js";
import { $, el, onSubmit } from "../common/dom.js";
import { dateAndTime } from "../common/format.js";
import { beginBeside } from "./begin.js";
import { addressOf, badge, nameOf, titleOf } from "./words.js";

const ACTIONS = {
  second_test: "Second test",
  finish: "Not yet screened in both ears. Test",
  audiologist: "Referred twice. Send to an audiologist",
};
const PATIENCE_MS = 30000;
const day = new Intl.DateTimeFormat([], { day: "numeric", month: "short", year: "numeric" });
const fail = (error) => ($("#due-error").textContent = error.message);
const empty = (words) => el("li", { class: "muted" }, words);
const earBadges = (ears) => Object.entries(ears).map(([ear, result]) => badge(result, `${ear[0].toUpperCase()} `));
let closing;

async function testAgain(id) {
  await beginBeside(await get(`evoked/tests/${id}`), { protocol: "abr-screen" });
}

function askWhy(id) {
  closing = id;
  $("#closing form").reset();
  $("#closing").showModal();
}

function dueItem(baby) {
  return el(
    "li",
    {},
    el(
      "div",
      {},
      el("a", { href: `/hearing/${baby.id}` }, nameOf(baby.patient)),
      el("p", { class: "muted" }, `${ACTIONS[baby.action]} by ${day.format(new Date(baby.due))}`),
      el(
        "p",
        { class: "row" },
        ...earBadges(baby.ears),
        baby.overdue && el("span", { class: "badge warning" }, "Overdue"),
        baby.simulated && el("span", { class: "badge simulated" }, "Simulated"),
      ),
    ),
    el(
      "div",
      { class: "row" },
      el("button", { onclick: () => testAgain(baby.id).catch(fail) }, "Test again"),
      el("button", { onclick: () => askWhy(baby.id) }, "Take off"),
    ),
  );
}

function pastItem(test) {
  const facts = [titleOf(test), dateAndTime(test.started), test.simulated && "simulated"];
  return el(
    "li",
    {},
    el(
      "div",
      {},
      el("a", { href: addressOf(test) }, nameOf(test.patient)),
      el("p", { class: "muted" }, facts.filter(Boolean).join(" · ")),
    ),
    test.result ? badge(test.result) : el("span", { class: "badge" }, "Running"),
  );
}

async function showDue() {
  const { babies } = await get("evoked/due", {}, PATIENCE_MS);
  $("#due").replaceChildren(...(babies.length ? babies.map(dueItem) : [empty("Nobody is due.")]));
}

async function showPast() {
  const patient = $("#find").value;
  const { tests, count } = await get("evoked/tests", { kind: "abr", patient }, PATIENCE_MS);
  if (patient !== $("#find").value) return;
  const items = tests.map(pastItem);
  if (!count) items.push(empty(patient ? "No test matches." : "No test yet."));
  if (count > tests.length) items.push(empty(`${count - tests.length} older tests: find them by name.`));
  $("#past").replaceChildren(...items);
}

export function showLists() {
  let typing;
  $("#find").oninput = () => {
    clearTimeout(typing);
    typing = setTimeout(() => showPast().catch(fail), 250);
  };
  $("#keep").onclick = () => $("#closing").close();
  onSubmit($("#closing form"), async ({ note }) => {
    await post(`evoked/tests/${closing}/close`, { note });
    $("#closing").close();
    await showDue();
  });
  Promise.all([showDue(), showPast()]).catch(fail);
}
