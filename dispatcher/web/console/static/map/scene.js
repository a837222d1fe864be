// Draws workers, tasks and teams on one canvas over the map, gliding from one answer to the next.

import { el } from "../page/dom.js";
import { STATES, sum } from "../page/format.js";
import { drawGraticule } from "./graticule.js";
import { drawJourneys, drawLabel } from "./journeys.js";
import { darkMode, drawMark, freshPen, theme } from "./marks.js";
import { PERIOD_MS } from "../service/poll.js";

const REACH_PX = 11;
const stillness = matchMedia("(prefers-reduced-motion: reduce)");

export class Scene {
  graticule = true;
  selectedId = null;
  /** Where a task is being placed, as [lat, lon]. */
  draft = null;
  /** A worker or a street to point out, as { place, label }. */
  pointer = null;
  /** The ways of the team in question, each with a `label`. */
  journeys = [];
  view = { workers: [], cells: [], tasks: [] };
  #map;
  #canvas = el("canvas.scene");
  #glides = new Map();
  #shownAt = 0;
  #frame = 0;

  constructor(map) {
    this.#map = map;
    map.getContainer().append(this.#canvas);
    map.on("move resize", () => this.redraw());
    darkMode.addEventListener("change", () => this.redraw());
  }

  show(view) {
    const glides = new Map();
    for (const [id, lat, lon] of [...view.workers, ...view.tasks.flatMap((task) => task.team)]) {
      const from = this.#glides.has(id) ? this.#place(id) : [lat, lon];
      glides.set(id, { from: Math.abs(from[1] - lon) < 180 ? from : [lat, lon], to: [lat, lon] });
    }
    [this.view, this.#glides, this.#shownAt] = [view, glides, performance.now()];
    this.redraw();
  }

  redraw() {
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      this.#draw();
      if (this.#glides.size && this.#progress() < 1) this.redraw();
    });
  }

  taskAt(point) {
    return nearest(this.view.tasks, (task) => this.#pixel([task.lat, task.lon]).distanceTo(point));
  }

  workerAt(point) {
    return nearest(this.view.workers, ([id]) => this.#pixel(this.#place(id)).distanceTo(point));
  }

  cellAt(point) {
    return nearest(this.view.cells, (cell) => this.#pixel(cell).distanceTo(point));
  }

  /** The copy of the place that lies nearest the middle of a map that repeats round the globe. */
  nearCentre([lat, lon]) {
    return [lat, lon + 360 * Math.round((this.#map.getCenter().lng - lon) / 360)];
  }

  #progress() {
    return stillness.matches ? 1 : Math.min(1, (performance.now() - this.#shownAt) / PERIOD_MS);
  }

  #place(id) {
    const [{ from, to }, share] = [this.#glides.get(id), this.#progress()];
    return [from[0] + share * (to[0] - from[0]), from[1] + share * (to[1] - from[1])];
  }

  /** Not rounded to whole pixels, as Leaflet's own would be, which makes slow workers jerk. */
  #pixel(place) {
    return this.#map.project(this.nearCentre(place)).subtract(this.#map.getPixelBounds().min);
  }

  #draw() {
    const size = this.#map.getSize();
    if (!size.x || !size.y) return;
    const pen = freshPen(this.#canvas, size.x, size.y);
    const { workers, tasks } = this.view;
    const selected = tasks.find((task) => task.task_id === this.selectedId);
    const fade = selected || this.draft || this.pointer ? 0.55 : 1;
    const scale = Math.max(0.6, Math.min(1.15, Math.sqrt((size.x * size.y) / (workers.length + 1)) / 36));
    if (this.graticule) drawGraticule(pen, this.#map);
    pen.globalAlpha = 0.45 * fade;
    this.#drawCells(pen);
    pen.globalAlpha = 0.5 * fade;
    this.#drawLines(pen, tasks.filter((task) => task !== selected));
    pen.globalAlpha = fade;
    const drawWorkers = (onTeam) => {
      for (const [id, , , state] of workers) {
        if ((state === "on_team") === onTeam) this.#mark(pen, state, this.#place(id), scale);
      }
    };
    drawWorkers(false);
    const pinScale = this.view.cells.length ? 0.7 : Math.max(scale, 0.8);
    for (const task of tasks.toReversed()) this.#mark(pen, task.status, [task.lat, task.lon], pinScale);
    drawWorkers(true); // last, so that a member who has arrived shows inside its task
    pen.globalAlpha = 1;
    drawJourneys(pen, this.journeys, (place) => this.#pixel(place));
    if (selected) {
      this.#ring(pen, [selected.lat, selected.lon], [17]);
      this.#mark(pen, selected.status, [selected.lat, selected.lon], 1.4);
    }
    if (this.draft) this.#ring(pen, this.draft, [3, 15]);
    if (this.pointer) {
      this.#ring(pen, this.pointer.place, [11]);
      drawLabel(pen, this.pointer.label, this.#pixel(this.pointer.place).add([17, 0]), 1);
    }
  }

  #mark(pen, kind, place, scale) {
    const { x, y } = this.#pixel(place);
    drawMark(pen, kind, x, y, scale);
  }

  #ring(pen, place, radii) {
    const { x, y } = this.#pixel(place);
    Object.assign(pen, { strokeStyle: theme.ink, lineWidth: 2 });
    for (const radius of radii) {
      pen.beginPath();
      pen.arc(x, y, radius, 0, 2 * Math.PI);
      pen.stroke();
    }
  }

  #drawLines(pen, tasks) {
    pen.beginPath();
    for (const task of tasks) {
      const start = this.#pixel([task.lat, task.lon]);
      for (const [id] of task.team) {
        const end = this.#pixel(this.#place(id));
        pen.moveTo(start.x, start.y);
        pen.lineTo(end.x, end.y);
      }
    }
    Object.assign(pen, { strokeStyle: theme.on_team, lineWidth: 1 }).stroke();
  }

  /** Each cell is a pie of its workers' states, with an area that follows their number. */
  #drawCells(pen) {
    const { cells, cell_degrees } = this.view;
    const totals = cells.map(([, , counts]) => sum(counts));
    const most = Math.max(...totals);
    const sidePx = (cell_degrees / 360) * 256 * 2 ** this.#map.getZoom();
    cells.forEach(([lat, lon, counts], i) => {
      const { x, y } = this.#pixel([lat, lon]);
      const radius = Math.max(2, 0.42 * Math.min(sidePx, 60) * Math.sqrt(totals[i] / most));
      let angle = -Math.PI / 2;
      Object.keys(STATES).forEach((state, code) => {
        if (!counts[code]) return;
        pen.beginPath();
        pen.moveTo(x, y);
        pen.arc(x, y, radius, angle, (angle += (2 * Math.PI * counts[code]) / totals[i]));
        Object.assign(pen, { fillStyle: theme[state] }).fill();
      });
    });
  }
}

function nearest(things, distanceOf) {
  let [best, reach] = [null, REACH_PX];
  for (const thing of things) {
    const distance = distanceOf(thing);
    if (distance <= reach) [best, reach] = [thing, distance];
  }
  return best;
}
