// The import page. A question appears only once the file has turned out to leave it open.

import { post } from "../common/api.js";
import { $, el, onSubmit } from "../common/dom.js";
import { followJob } from "../review/job.js";
import { upload } from "./upload.js";

const form = $("#import");
const profile = form.elements.profile;
let uploadId = null;

function showQuestion(box, shown) {
  box.hidden = !shown;
  for (const field of box.querySelectorAll("[name]")) field.disabled = !shown;
}

function showProfile() {
  showQuestion($("#weeks"), profile.value === "neonate");
  showQuestion($("#channels"), profile.value === "single-channel");
}

function ask({ ask: fields, why, channels }) {
  $("#why").textContent = why;
  for (const box of form.querySelectorAll("[data-ask]")) {
    if (fields.includes(box.dataset.ask)) showQuestion(box, true);
  }
  if (fields.includes("labels") && !$("#labels").children.length) {
    // Without the channels' names, one field takes all the sites.
    const input = () => el("input", { list: "sites", autocapitalize: "off", spellcheck: "false" });
    const names = channels.length ? channels : ["In order, with commas"];
    $("#labels").append(...names.map((name) => el("label", {}, name, input())));
  }
  $("#why").scrollIntoView({ block: "nearest" });
}

const listed = (text) => (text.trim() ? text.split(",").map((name) => name.trim()) : []);

function answers(fields) {
  const given = Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== ""));
  for (const key of ["rate_hz", "gestational_weeks"]) if (key in given) given[key] = Number(given[key]);
  given.accept_cut_off = "accept_cut_off" in given;
  given.channels = listed(fields.channels ?? "");
  const typed = [...$("#labels").querySelectorAll("input")].map((input) => input.value.trim());
  given.labels = typed.length === 1 ? listed(typed[0]) : typed.some(Boolean) ? typed : [];
  return given;
}

async function bringIn(fields) {
  const [file] = $("#file").files;
  const limit = Number(form.dataset.limitBytes);
  if (file.size > limit) {
    throw new Error(`The file is over ${limit / 2 ** 30} GB. Split it, or use “eeg-edge import”.`);
  }
  if (!uploadId) {
    // Asked first, because a browser hides the reason when an upload is refused midway.
    await post("uploads/check", { bytes: file.size });
    uploadId = await upload($("#progress"), file);
  }
  let job;
  try {
    job = await post(`uploads/${uploadId}/import`, { ...answers(fields), file_name: file.name });
  } catch (error) {
    if (error.status === 404) uploadId = null;
    throw error;
  }
  const result = await followJob($("#progress"), job, "Reading the file");
  if (result.ask) return ask(result);
  const address = `/review/${result.id}`;
  if (!result.notices.length) return location.assign(address);
  $("#notices").append(...result.notices.map((text) => el("li", { class: "notice" }, text)));
  $("#open").href = address;
  form.hidden = true;
  $("#done").hidden = false;
}

onSubmit(form, async (fields) => {
  $("#fields").disabled = true;
  try {
    await bringIn(fields);
  } finally {
    $("#fields").disabled = false;
  }
});

// Answers belong to one file, and must not carry over to the next.
$("#file").onchange = () => {
  if (uploadId) post(`uploads/${uploadId}/remove`).catch(() => {});
  uploadId = null;
  for (const box of form.querySelectorAll("[data-ask]")) showQuestion(box, false);
  for (const field of form.querySelectorAll("[data-ask] [name]")) {
    if (field.type === "checkbox") field.checked = false;
    else field.value = "";
  }
  $("#labels").replaceChildren();
  $("#why").textContent = $(".error", form).textContent = "";
};
profile.onchange = showProfile;
showProfile();
$(".primary", form).disabled = false;
