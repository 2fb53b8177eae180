import { get } from "../common/api.js";
import { $ } from "../common/dom.js";
import { drawOutcome } from "./outcome.js";

try {
  drawOutcome($("#result"), await get(`evoked/tests/${$("#result").dataset.id}`, {}, 30000), { still: true });
} catch (error) {
  $("#failure").textContent = error.message;
}
