// The ways of one team's members, each with its name and time.

import { drawMark, theme } from "./marks.js";

/** `pixelOf` gives a [lat, lon]'s point on the canvas. A way that is only a guess is dashed. */
export function drawJourneys(pen, journeys, pixelOf) {
  const ways = journeys.map((journey) => ({ ...journey, pixels: journey.points.map(pixelOf) }));
  Object.assign(pen, { lineJoin: "round", lineCap: "round" });
  for (const [strokeStyle, lineWidth] of [[theme.paper, 7], [theme.accent, 3.5]]) {
    for (const { pixels, by_road } of ways) {
      pen.beginPath();
      pen.setLineDash(by_road ? [] : [2, 7]);
      for (const { x, y } of pixels) pen.lineTo(x, y);
      Object.assign(pen, { strokeStyle, lineWidth }).stroke();
    }
  }
  pen.setLineDash([]);
  const taken = [];
  for (const { pixels, label } of ways) {
    const [start, goal] = [pixels[0], pixels.at(-1)];
    drawMark(pen, "on_team", start.x, start.y, 1.7);
    const side = start.x < goal.x ? -1 : 1;
    const spot = start.add([side * (start.distanceTo(goal) < 12 ? 24 : 13), 0]);
    while (taken.some((other) => other.side === side && crowds(other.spot, spot))) spot.y += 22;
    taken.push({ side, spot });
    drawLabel(pen, label, spot, side);
  }
}

const crowds = (a, b) => Math.abs(a.y - b.y) < 22 && Math.abs(a.x - b.x) < 120;

/** To the left of the point if `side` is -1, and never over the canvas's edge. */
export function drawLabel(pen, text, { x, y }, side) {
  Object.assign(pen, { font: `600 12px ${theme.font}`, textAlign: "left", fillStyle: theme.ink });
  const [width, room] = [pen.measureText(text).width + 14, pen.canvas.clientWidth];
  const wanted = side < 0 ? x - width : x;
  const left = x < 0 || x > room ? wanted : Math.max(2, Math.min(room - width - 2, wanted));
  pen.beginPath();
  pen.roundRect(left, y - 10, width, 20, 6);
  pen.fill();
  Object.assign(pen, { fillStyle: theme.paper }).fillText(text, left + 7, y + 4);
}
