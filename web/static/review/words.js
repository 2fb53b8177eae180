// A recording in words, for the list and for its own page.

import { el } from "../common/dom.js";
import { dateAndTime, duration } from "../common/format.js";

const PROFILES = { neonate: "Newborn", "child-adult": "Child or adult", "single-channel": "One or two channels" };

export const title = ({ patient, file_name }) => patient.name || patient.code || file_name || "Patient not named";

export function facts(entry) {
  const { patient, started, duration_s, profile, file_name } = entry;
  return [
    patient.code,
    PROFILES[profile],
    patient.gestational_weeks && `${patient.gestational_weeks} weeks`,
    started ? dateAndTime(started) : "Date unknown",
    duration(duration_s),
    file_name,
  ].filter((text) => text && text !== title(entry)).join(" · ");
}

export function badges({ running, simulated, source, recorded, seizures }) {
  const badge = (text, kind = "") => el("span", { class: `badge ${kind}` }, text);
  const { confirmed, unreviewed, rejected } = seizures ?? {};
  return [
    running && badge("Monitoring now", "good"),
    simulated && badge(source === "replay" ? "Replayed" : "Simulated", "simulated"),
    source === "file" && badge("Imported"),
    !running && !recorded.length && badge("No EEG stored"),
    !seizures && badge("Not analysed"),
    confirmed > 0 && badge(`${confirmed} confirmed seizure${confirmed > 1 ? "s" : ""}`, "danger"),
    unreviewed > 0 && badge(`${unreviewed} to review`, "to-review"),
    rejected > 0 && badge(`${rejected} rejected`),
  ].filter(Boolean);
}
