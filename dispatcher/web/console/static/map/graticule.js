// Lines of latitude and longitude: the background when there are no tiles.

import { theme } from "./marks.js";

const STEPS = [1e-4, 1e-3, 1e-2, 0.1, 1, 10].flatMap((unit) => [unit, 2 * unit, 5 * unit]);
const SPACING_PX = 110;

export function drawGraticule(pen, map) {
  const [bounds, size] = [map.getBounds(), map.getSize()];
  const wanted = ((bounds.getEast() - bounds.getWest()) * SPACING_PX) / size.x;
  const step = STEPS.find((each) => each >= wanted) ?? 90;
  const decimals = Math.max(0, Math.ceil(-Math.log10(step) - 1e-9));
  const label = (degrees, signs) => `${Math.abs(degrees).toFixed(decimals)}° ${signs[+(degrees < 0)]}`;
  Object.assign(pen, { strokeStyle: theme.line, fillStyle: theme.muted, lineWidth: 1 });
  pen.font = `10px ${theme.font}`;
  pen.beginPath();
  pen.textAlign = "left";
  for (const lon of multiples(step, bounds.getWest(), bounds.getEast())) {
    const x = map.latLngToContainerPoint([0, lon]).x + 0.5;
    pen.moveTo(x, 0);
    pen.lineTo(x, size.y);
    const wrapped = lon - 360 * Math.round(lon / 360);
    if (x < size.x - 170) pen.fillText(label(wrapped, "EW"), x + 5, size.y - 7);
  }
  pen.textAlign = "right";
  for (const lat of multiples(step, Math.max(bounds.getSouth(), -85), Math.min(bounds.getNorth(), 85))) {
    const y = map.latLngToContainerPoint([lat, 0]).y + 0.5;
    pen.moveTo(0, y);
    pen.lineTo(size.x, y);
    if (y > 70 && y < size.y - 30) pen.fillText(label(lat, "NS"), size.x - 7, y - 5);
  }
  pen.stroke();
}

function* multiples(step, low, high) {
  for (let n = Math.ceil(low / step); n * step <= high; n++) yield n * step;
}
