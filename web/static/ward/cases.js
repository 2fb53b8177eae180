// A card for each bedside that needs someone. Cards are kept, so a redraw loses no strip or tap.

import { post } from "../common/api.js";
import { $, ask, el, render, setText } from "../common/dom.js";
import { stripFigure } from "./strip.js";
import { alarmTitle, alarmWords, count, lengthWords, silenceWords } from "./words.js";

const CONFIRM_MS = 10000;
// A tap this soon after a card has moved was meant for what lay there before.
const SETTLE_MS = 600;
const cards = new Map();

export const isClinical = (bed) => bed.alarms.some((alarm) => alarm.kind === "clinical");

const pathOf = (device, alarm) => `ward/beds/${device}/alarms/${alarm.id}`;

export async function dismiss(device) {
  const text = "Do this only if nobody relies on it. It leaves every screen of this ward, with its alarms, until it reports again.";
  if (await ask(`Hide ${device}?`, text, "Hide")) {
    await post(`ward/beds/${device}/dismiss`);
  }
}

class Case {
  constructor(device) {
    this.device = device;
    this.chosen = null;
    this.parts = { head: el("div"), silence: el("div"), eeg: el("div"), rest: el("ul") };
    this.error = el("p", { class: "error", role: "alert" });
    const { head, silence, eeg, rest } = this.parts;
    this.node = el("article", { class: "case", id: `bed-${device}` }, head, this.error, silence, eeg, rest);
  }

  show(bed) {
    this.bed = bed;
    const { head, silence, eeg, rest } = this.parts;
    const { alarms, link, simulated, can_acknowledge: canAcknowledge } = bed;
    // The banner always has the most urgent alarm. A choice of strip ends when that changes.
    const lead = alarms.find((alarm) => alarm.kind === "clinical") ?? (link === "silent" ? null : alarms[0]);
    if (lead?.id !== this.leadId) Object.assign(this, { chosen: null, movedMs: performance.now() });
    this.leadId = lead?.id;
    const others = alarms.filter((alarm) => alarm !== lead);
    const shown = alarms.find((alarm) => alarm.id === this.chosen) ?? (isClinical(bed) ? lead : null);
    const steady = (alarm) => alarm && { ...alarm, duration_s: null };

    render(head, [steady(lead), simulated, canAcknowledge], () => [this.banner(lead)]);
    render(silence, [link, silenceWords(bed), !lead], () => this.silence(lead));
    render(eeg, [shown?.id, shown?.has_strip], () => this.eeg(shown, lead));
    render(rest, [others.map(steady), canAcknowledge, bed.more_alarms, shown?.id], () => [
      ...others.map((alarm) => this.row(alarm, alarm === shown)),
      bed.more_alarms > 0 && el("li", {}, `And ${count(bed.more_alarms, "more alarm")} at the bedside.`),
    ]);
    for (const alarm of alarms) {
      setText($(`[data-length="${alarm.id}"]`, this.node), lengthWords(alarm, link));
    }
  }

  banner(alarm) {
    const kind = alarm?.kind === "clinical" ? "clinical" : "technical";
    const badge = this.bed.simulated && el("span", { class: "badge simulated" }, "Simulated");
    const title = alarm ? `${alarmTitle(alarm)}${alarm.acknowledged ? " · acknowledged" : ""}` : "Silent";
    return el(
      "header",
      { class: `alarm ${kind}${alarm?.acknowledged ? " acknowledged" : ""}` },
      el(
        "div",
        { class: "words" },
        el("h1", {}, el("span", { class: "bed" }, this.device), " ", el("span", { class: "what" }, title), " ", badge),
        alarm && el("p", {}, ...this.sentences(alarm)),
      ),
      alarm && this.acknowledgeButton(alarm),
    );
  }

  sentences(alarm) {
    return [alarmWords(alarm), " ", el("span", { "data-length": alarm.id })];
  }

  silence(lead) {
    if (!["silent", "off"].includes(this.bed.link)) return [];
    const onclick = () => dismiss(this.device).catch((error) => setText(this.error, error.message));
    const lede = `${lead ? "This bedside is now silent. " : ""}No new alarm can arrive: go and look.`;
    const words = el("span", {}, el("strong", {}, lede), " ", silenceWords(this.bed));
    return [el("p", { class: "silence" }, words, el("button", { onclick }, "Hide"))];
  }

  eeg(alarm, lead) {
    if (!alarm) return [];
    const other = alarm !== lead && el("h2", {}, `EEG of the other alarm. ${alarmWords(alarm)}`);
    if (alarm.has_strip) return [other, stripFigure(`${pathOf(this.device, alarm)}/strip`)];
    return [el("p", { class: "muted" }, "No EEG has arrived with this alarm. The bedside’s own page has it.")];
  }

  row(alarm, isShown) {
    const onclick = () => {
      this.chosen = isShown ? null : alarm.id;
      this.show(this.bed);
    };
    const title = `${alarmTitle(alarm)}${alarm.acknowledged ? ", acknowledged" : ""}. `;
    return el(
      "li",
      {},
      el("span", {}, el("strong", {}, title), ...this.sentences(alarm)),
      alarm.has_strip && el("button", { onclick, "aria-pressed": String(isShown) }, "EEG"),
      this.acknowledgeButton(alarm),
    );
  }

  /** The button goes only when the bedside itself reports the alarm as acknowledged. */
  acknowledgeButton(alarm) {
    if (alarm.acknowledged || !this.bed.can_acknowledge) return null;
    const button = el("button", {}, "Acknowledge");
    const fail = (words) => {
      if (!button.isConnected) return;
      Object.assign(button, { disabled: false, textContent: "Acknowledge" });
      setText(this.error, words);
    };
    button.onclick = async () => {
      if (performance.now() - this.movedMs < SETTLE_MS) return fail("The list has just moved. Check the name, and tap again.");
      Object.assign(button, { disabled: true, textContent: "Sending…" });
      setText(this.error, "");
      try {
        await post(`${pathOf(this.device, alarm)}/acknowledge`);
        setTimeout(fail, CONFIRM_MS, "The bedside has not confirmed. Try again, or acknowledge there.");
      } catch (error) {
        fail(error.message);
      }
    };
    return button;
  }
}

/** Moves only the nodes that are out of place. */
export function arrange(parent, nodes) {
  const wanted = new Set(nodes);
  [...parent.children].filter((child) => !wanted.has(child)).forEach((child) => child.remove());
  let next = parent.firstElementChild;
  for (const node of nodes) {
    if (node === next) next = next.nextElementSibling;
    else parent.insertBefore(node, next);
  }
}

export function showCases(beds) {
  const present = new Set(beds.map((bed) => bed.device));
  [...cards.keys()].filter((device) => !present.has(device)).forEach((device) => cards.delete(device));
  for (const [place, bed] of beds.entries()) {
    if (!cards.has(bed.device)) cards.set(bed.device, new Case(bed.device));
    const card = cards.get(bed.device);
    if (card.place !== place) Object.assign(card, { place, movedMs: performance.now() });
    const key = JSON.stringify(bed);
    if (card.key !== key) card.show(bed);
    card.key = key;
  }
  const nodes = (clinical) => beds.filter((bed) => isClinical(bed) === clinical).map((bed) => cards.get(bed.device).node);
  arrange($("#clinical"), nodes(true));
  arrange($("#others"), nodes(false));
}
