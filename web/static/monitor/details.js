// The patient's details, added or corrected while monitoring goes on.

import { post } from "../common/api.js";
import { $, onSubmit, setText } from "../common/dom.js";

const dialog = $("#details");
const form = $("form", dialog);
let session = null;
let draftFor = null; // a new alarm closes the dialog, and what was typed must survive that

$("#edit-details").onclick = () => {
  if (draftFor !== session.id) {
    for (const [key, value] of Object.entries(session.patient)) form.elements[key].value = value ?? "";
    form.elements.gestational_weeks.parentElement.hidden = session.profile !== "neonate";
    $(".error", form).textContent = "";
  }
  draftFor = session.id;
  dialog.showModal();
};

function close() {
  draftFor = null;
  dialog.close();
}

$(".cancel", form).onclick = close;
onSubmit(form, async ({ gestational_weeks: weeks, ...details }) => {
  await post("patient", { ...details, session: draftFor, gestational_weeks: weeks ? Number(weeks) : null });
  close();
});

export function followDetails(status) {
  session = status.session;
  if (dialog.open && draftFor !== session?.id) close();
  setText($("#edit-details"), session?.patient.name || session?.patient.code ? "Details" : "Add details");
}
