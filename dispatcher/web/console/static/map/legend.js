// What each mark means, and how many of it there are.

import { byId, el } from "../page/dom.js";
import { STATES, number } from "../page/format.js";
import { darkMode, drawMark, freshPen } from "./marks.js";

const KINDS = { ...STATES, assigned: "Task with team", waiting: "Task waiting" };

const entries = Object.entries(KINDS).map(([kind, label]) => {
  const [swatch, count] = [el("canvas"), el("b")];
  byId("legend").append(el("li", swatch, label, count));
  return { kind, swatch, count };
});

function drawSwatches() {
  for (const { kind, swatch } of entries) drawMark(freshPen(swatch, 18, 18), kind, 9, 9, 1);
}
drawSwatches();
darkMode.addEventListener("change", drawSwatches);

export function showLegend({ workers, open_tasks }) {
  for (const { kind, count } of entries) count.textContent = number(workers[kind] ?? open_tasks[kind]);
}
