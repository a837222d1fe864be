// How each state is drawn, on the map and in its legend. No two states share a shape.

/** The theme's colours and font by name; they follow the system's light or dark setting. */
export const theme = {};
export const darkMode = matchMedia("(prefers-color-scheme: dark)");

const COLOURS = `paper line ink muted accent water street avenue
  free on_team stale unavailable assigned waiting scheduled`.split(/\s+/);

function readTheme() {
  const style = getComputedStyle(document.body);
  for (const name of COLOURS) theme[name] = style.getPropertyValue(`--${name}`);
  theme.font = style.fontFamily;
}
readTheme();
darkMode.addEventListener("change", readTheme);

const circle = (pen, x, y, r) => pen.arc(x, y, r, 0, 2 * Math.PI);

function polygon(pen, x, y, r, corners) {
  for (const [dx, dy] of corners) pen.lineTo(x + dx * r, y + dy * r);
  pen.closePath();
}

function cross(pen, x, y, r) {
  for (const side of [r, -r]) {
    pen.moveTo(x - r, y - side);
    pen.lineTo(x + r, y + side);
  }
}

const DIAMOND = [[0, -1], [1, 0], [0, 1], [-1, 0]];
const TRIANGLE = [[0, -1], [1, 0.8], [-1, 0.8]];
const square = (pen, x, y, r) => pen.roundRect(x - r, y - r, 2 * r, 2 * r, r / 2.5);

const MARKS = {
  free: { shape: circle, radius: 3.3 },
  on_team: { shape: (...at) => polygon(...at, DIAMOND), radius: 4.6 },
  stale: { shape: circle, radius: 3.2, hollow: true },
  unavailable: { shape: cross, radius: 2.8, hollow: true },
  assigned: { shape: square, radius: 6.2 },
  waiting: { shape: (...at) => polygon(...at, TRIANGLE), radius: 8.5 },
};
const ENDED = { shape: square, radius: 5, hollow: true };

export function drawMark(pen, kind, x, y, scale = 1) {
  const { shape, radius, hollow } = MARKS[kind] ?? ENDED;
  const colour = theme[kind] ?? theme.muted;
  pen.beginPath();
  shape(pen, x, y, radius * scale);
  pen.lineJoin = "round";
  pen.lineWidth = hollow ? 1.5 : 2;
  pen.strokeStyle = hollow ? colour : theme.paper;
  pen.stroke();
  if (hollow) return;
  pen.fillStyle = colour;
  pen.fill();
}

/** Sizes a canvas for this screen, clears it, and gives a pen that draws in CSS pixels. */
export function freshPen(canvas, width, height) {
  const [across, down] = [width, height].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down) {
    [canvas.width, canvas.height] = [across, down];
  }
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  return pen;
}
