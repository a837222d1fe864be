// The base map, drawn from the streets that the service drives on.

import * as L from "../leaflet.js";
import { el } from "../page/dom.js";
import { get } from "../service/api.js";
import { darkMode, freshPen, theme } from "./marks.js";

const RETRY_MS = 5000;
const WIDTHS_PX = { path: 0.6, service: 0.7, street: 1.2, tertiary: 1.8, secondary: 2.2, primary: 3, motorway: 3.4 };
const WIDTHS_ZOOM = 14;

export class Streets {
  #map;
  #water;
  #onDrawn;
  #canvas = el("canvas.streets");
  /** Paths are kept in the pixels of one zoom, so that a pan only has to stroke them. */
  #drawn = null;
  #loading = false;

  constructor(map, water, onDrawn) {
    [this.#map, this.#water, this.#onDrawn] = [map, water, onDrawn];
    map.getContainer().append(this.#canvas);
    map.on("move resize", () => this.#draw());
    map.on("moveend", () => this.#load());
    darkMode.addEventListener("change", () => this.#draw());
    this.#load();
  }

  async #load() {
    const [view, zoom] = [this.#map.getBounds(), this.#map.getZoom()];
    const covered = this.#drawn?.bounds.contains(view) && Math.abs(this.#drawn.zoom - zoom) < 0.75;
    if (this.#loading || covered || !this.#map.getSize().y) return;
    this.#loading = true;
    const bounds = view.pad(0.25);
    const [south, north] = [Math.max(bounds.getSouth(), -90), Math.min(bounds.getNorth(), 90)];
    try {
      const { lines } = await get("console/streets", { west: bounds.getWest(), east: bounds.getEast(), south, north });
      this.#keep(lines, bounds, zoom);
      this.#draw();
      this.#onDrawn();
    } catch {
      // The page's own refresh says when the service is out of reach.
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
    this.#loading = false;
    this.#load();
  }

  #keep(lines, bounds, zoom) {
    const centre = bounds.getCenter();
    const origin = this.#map.project(centre, zoom);
    const pathOf = (runs) => {
      const path = new Path2D();
      for (const run of runs) {
        for (let i = 0; i < run.length; i += 2) {
          const lon = run[i + 1] + 360 * Math.round((centre.lng - run[i + 1]) / 360);
          const { x, y } = this.#map.project(L.latLng(run[i], lon), zoom).subtract(origin);
          path[i ? "lineTo" : "moveTo"](x, y);
        }
      }
      return path;
    };
    const roads = Object.entries(WIDTHS_PX).map(([kind, width]) => ({ width, path: pathOf(lines[kind] ?? []) }));
    this.#drawn = { bounds, zoom, centre, roads, water: pathOf(this.#water.map((outline) => outline.flat())) };
  }

  #draw() {
    const [size, now] = [this.#map.getSize(), this.#map.getZoom()];
    if (!this.#drawn || !size.x || !size.y) return;
    const { zoom, centre, roads, water } = this.#drawn;
    const pen = freshPen(this.#canvas, size.x, size.y);
    const origin = this.#map.project(centre).subtract(this.#map.getPixelBounds().min);
    const [scale, thickness] = [2 ** (now - zoom), Math.max(0.4, 1.55 ** (now - WIDTHS_ZOOM))];
    pen.transform(scale, 0, 0, scale, origin.x, origin.y);
    Object.assign(pen, { fillStyle: theme.water, lineCap: "round", lineJoin: "round" }).fill(water);
    for (const { width, path } of roads) {
      const strokeStyle = width < WIDTHS_PX.secondary ? theme.street : theme.avenue;
      Object.assign(pen, { strokeStyle, lineWidth: (width * thickness) / scale }).stroke(path);
    }
  }
}
