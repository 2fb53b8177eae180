import { get } from "../common/api.js";
import { $ } from "../common/dom.js";
import { drawCharts, extent } from "./charts.js";

try {
  const { summary } = await get(`recordings/${$("#discharges").dataset.id}/discharges`);
  $("#extent").textContent = extent(summary);
  drawCharts(summary);
} catch (error) {
  $("#discharges .error").textContent = error.message;
}
