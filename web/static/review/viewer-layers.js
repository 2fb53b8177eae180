// What the viewer draws over the traces: gaps, marks and the ruler.

const LABEL_PX = 18;
const LONGEST_LABEL = 40;

/** Seconds that were kept from the detector and the trends. */
export function drawMasked({ pen, colour, x, y, left, width, rowPx }, masked) {
  for (const [row, fromS, toS] of masked) {
    const [start, end] = [Math.max(left, x(fromS)), Math.min(width, x(toS))];
    pen.fillStyle = colour("technical-soft");
    pen.globalAlpha = 0.7;
    pen.fillRect(start, y(row) - rowPx / 2, end - start, rowPx - 1);
    pen.globalAlpha = 1;
    pen.fillStyle = colour("technical-ink");
    if (end - start > 80 && rowPx > 16) pen.fillText("bad signal", start + 4, y(row) - rowPx / 4);
  }
}

export function drawGaps({ pen, colour, x, left, width, bottom }, gaps) {
  for (const [fromS, toS, words] of gaps) {
    const [start, end] = [Math.max(left, x(fromS)), Math.min(width, x(toS))];
    pen.fillStyle = colour("page");
    pen.fillRect(start, 0, Math.max(1, end - start), bottom);
    pen.fillStyle = colour("muted");
    const textPx = pen.measureText(words).width;
    if (end - start > textPx) pen.fillText(words, (start + end - textPx) / 2, bottom / 2);
  }
}

export function drawMarks({ pen, colour, x, y, left, width, bottom, rowPx }, page, marks) {
  const laneEnds = [];
  for (const { atS, toS = atS, label, colour: name = "accent", channels } of marks) {
    if (toS < page.fromS || atS > page.fromS + page.spanS) continue;
    const rows = channels?.map((channel) => page.names.indexOf(channel)).filter((row) => row >= 0);
    const widthPx = Math.max(1.5, x(toS) - x(atS));
    pen.fillStyle = colour(name);
    if (rows?.length) {
      pen.globalAlpha = 0.25;
      for (const row of rows) pen.fillRect(x(atS), y(row) - rowPx / 2, Math.max(6, widthPx), rowPx);
      pen.globalAlpha = 1;
    } else {
      pen.fillRect(x(atS), 0, 1.5, bottom);
      pen.fillRect(x(atS) + widthPx - 1.5, 0, 1.5, bottom);
      pen.fillRect(x(atS), 0, widthPx, 3);
    }
    if (!label) continue;
    const text = label.length > LONGEST_LABEL ? `${label.slice(0, LONGEST_LABEL - 1)}…` : label;
    const textPx = pen.measureText(text).width + 10;
    const start = Math.max(left, Math.min(x(atS), width - textPx));
    const free = laneEnds.findIndex((end) => end < start);
    const lane = free < 0 ? laneEnds.length : free;
    if (lane > 2) continue;
    laneEnds[lane] = start + textPx;
    pen.fillRect(start, lane * (LABEL_PX + 1), textPx, LABEL_PX);
    pen.fillStyle = colour("card");
    pen.fillText(text, start + 5, lane * (LABEL_PX + 1) + LABEL_PX / 2 + 1);
  }
}

/** The selection in words: its length, the frequency of a wave that long, and its peak-to-peak. */
export function measure(page, { fromS, toS, row }) {
  if (fromS < page.fromS || toS > page.fromS + page.spanS || !page.names[row]) return null;
  const index = (s) => Math.round((s - page.from_s) * page.rate_hz);
  const samples = page.uv[row]?.slice(index(fromS), index(toS) + 1) ?? [];
  const known = samples.length && !page.gaps?.some(([start, end]) => start < toS && fromS < end);
  const lengthS = toS - fromS;
  const parts = [page.names[row]];
  if (lengthS > 0) {
    parts.push(lengthS < 1 ? `${(lengthS * 1000).toFixed(0)} ms` : `${lengthS.toFixed(2)} s`, `${(1 / lengthS).toPrecision(3)} Hz`);
    if (known) parts.push(`${(Math.max(...samples) - Math.min(...samples)).toFixed(0)} µV peak to peak`);
  } else if (known) parts.push(`${samples[0].toFixed(0)} µV`);
  return { words: parts.join(" · ") };
}

export function drawRuler({ pen, colour, x, y, rowPx, bottom }, { fromS, toS, row }) {
  pen.strokeStyle = pen.fillStyle = colour("ink");
  pen.setLineDash([4, 3]);
  pen.beginPath();
  for (const atS of new Set([fromS, toS])) {
    pen.moveTo(x(atS), 0);
    pen.lineTo(x(atS), bottom);
  }
  pen.stroke();
  pen.setLineDash([]);
  pen.globalAlpha = 0.12;
  pen.fillRect(x(fromS), y(row) - rowPx / 2, x(toS) - x(fromS), rowPx);
  pen.globalAlpha = 1;
}
