// The form that starts a hearing test.

import { get } from "../common/api.js";
import { $, el, onSubmit } from "../common/dom.js";
import { begin } from "./begin.js";
import { showLists } from "./lists.js";
import { addressOf } from "./words.js";

const form = $("#start");
const field = (name) => form.elements.namedItem(name);

function offer(protocols) {
  field("protocol").append(...protocols.map(({ name, label }) => el("option", { value: name }, label)));
  const choose = () => {
    const protocol = protocols[field("protocol").selectedIndex];
    field("level_db").value = protocol.level_db;
    field("level_db").max = protocol.name === "abr-screen" ? protocol.level_db : protocol.limit_db;
    field("rate_hz").value = protocol.rate_hz;
    field("muted").disabled = protocol.searches;
    $("h1", form).textContent = protocol.label;
  };
  field("protocol").onchange = choose;
  choose();
}

onSubmit(form, ({ name, code, protocol, ear, level_db, rate_hz, muted, ...simulated }) => {
  if (!(name + code).trim()) throw new Error("Give a name or a number, so that the result can be found.");
  const { left_db, right_db, fault } = simulated;
  return begin({
    patient: { name: name.trim(), code: code.trim() },
    protocol,
    ear,
    level_db: Number(level_db),
    rate_hz: Number(rate_hz),
    muted: Boolean(muted),
    simulate: fault ? { left_db: Number(left_db), right_db: Number(right_db), fault } : null,
  });
});

showLists();
try {
  const offered = await get("evoked/protocols", {}, 15000);
  offer(offered.protocols.filter(({ kind }) => kind === "abr"));
  $("#obstacle").textContent = offered.obstacle ?? "";
  for (const key of ["name", "code"]) field(key).value ||= offered.patient?.[key] ?? "";
  if (offered.one_earphone) $("#fit").textContent = "You will be told which ear to put the earphone in.";
  $("#go").disabled = false;
  if (offered.running) {
    $("#running a").href = addressOf(await get(`evoked/tests/${offered.running}`));
    $("#running").hidden = false;
  }
} catch (error) {
  $(".error", form).textContent = error.message;
}
