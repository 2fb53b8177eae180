import { post } from "../common/api.js";
import { $ } from "../common/dom.js";

const failure = $("#urgent-failure");
$("button", failure).onclick = () => (failure.hidden = true);

export function showFailure(error) {
  $("strong", failure).textContent = error.message;
  failure.hidden = false;
}

/** Sends a command, and says so on the page if it did not take. */
export async function act(path, content) {
  try {
    await post(path, content, 5000);
    failure.hidden = true;
  } catch (error) {
    showFailure(error);
  }
}
