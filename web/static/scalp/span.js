// The form that chooses which stretch of a recording to analyse: templates/span_form.html.

import { $, onSubmit } from "../common/dom.js";
import { stopwatch } from "../common/format.js";

function seconds(text) {
  if (!/^\d+(:[0-5]?\d){1,2}$/.test(text.trim())) throw new Error("A time is not clear. Write it as 2:30 or 1:02:30.");
  return text.split(":").reduce((sum, part) => 60 * sum + Number(part), 0);
}

/** Calls `action({from_s, to_s})` on submit. Gives a function that fills the form in. */
export function spanForm(action) {
  const form = $("#span");
  onSubmit(form, ({ from, to }) => action({ from_s: seconds(from), to_s: seconds(to) }));
  return (fromS, toS) => {
    form.elements.from.value = stopwatch(fromS);
    form.elements.to.value = stopwatch(Math.ceil(toS));
  };
}

/** Up to `lengthS` of the recording, beginning near `atS`. */
export function spanNear(atS, lengthS, durationS) {
  const fromS = Math.max(0, Math.floor(Math.min(atS, durationS - lengthS + 1)));
  return [fromS, Math.min(durationS, fromS + lengthS)];
}
