// The Print button of a report, and its <time> elements in the reader's own zone.

import { $ } from "../common/dom.js";
import { dateAndTime } from "../common/format.js";

$("#print").onclick = () => window.print();
for (const time of document.querySelectorAll("time[datetime]:empty")) time.textContent = dateAndTime(time.dateTime);
