// Installing a detector model, and going back.

import { get, post } from "../common/api.js";
import { $, ask, el, onSubmit } from "../common/dom.js";
import { check } from "./checks.js";

const TIMEOUT_MS = 60000;
const form = $("#install");
const complain = (error) => ($(".error", form).textContent = error.message);

async function goBack(profile) {
  if (!(await ask("Go back?", `The ${profile} profile will use the model that it had before the last install.`, "Go back"))) return;
  $(".error", form).textContent = "";
  await post(`models/${profile}/restore`, {}, TIMEOUT_MS).then(list, complain);
}

function row({ profile, name, installed, error }) {
  const detail = error ?? `${name} (${installed ? "installed here" : "shipped"})`;
  const back = installed && el("button", { type: "button", onclick: () => goBack(profile) }, "Go back");
  return check({ name: profile, ok: !error, detail }, back);
}

function list() {
  return get("models", {}, TIMEOUT_MS).then(({ models }) => $("#models").replaceChildren(...models.map(row)), complain);
}

onSubmit(form, async ({ model }) => {
  if (model.size > Number(form.elements.model.dataset.bytes)) throw new Error("This file is too large to be a model. Choose another.");
  const text = "It takes over at once for the profile that it names, also for a patient being monitored. You can go back afterwards.";
  if (!(await ask("Install this model?", text, "Install model"))) return;
  await post("models", model, TIMEOUT_MS);
  form.reset();
  await list();
});

list();
