import { get, post } from "./common/api.js";
import { $, el, onSubmit } from "./common/dom.js";
import { dateAndTime, sentence } from "./common/format.js";

async function showAudit() {
  try {
    const { entries } = await get("audit");
    const row = ({ time, by, action, detail, address }) =>
      el(
        "tr",
        {},
        el("td", { class: "muted" }, dateAndTime(time)),
        el("td", {}, by),
        el("td", {}, sentence(action), el("div", { class: "muted digest" }, detail)),
        el("td", { class: "muted optional" }, address),
      );
    const none = el("tr", {}, el("td", { colspan: 4, class: "muted" }, "Nothing yet."));
    $("#audit").replaceChildren(...(entries.length ? entries.map(row) : [none]));
  } catch (error) {
    $("#audit-error").textContent = error.message;
  }
}

function submitAndTell(form, path, describe) {
  onSubmit(form, async (fields) => {
    $("output", form).textContent = "";
    const answer = await post(path, fields);
    form.reset();
    $("output", form).textContent = describe(answer);
    showAudit();
  });
}

if ($("#logout")) {
  $("#logout").onclick = () => post("logout").finally(() => location.assign("/login"));
  submitAndTell($("#password"), "password", () => "Your password is changed.");
  submitAndTell($("#invite"), "invitations", ({ code }) => `${code}: to be typed in at ${location.origin}/join`);
}
showAudit();
