// The map: its viewport, its base layer, and what a click or a key on it means.

import { byId, el, say } from "../page/dom.js";
import { STATES, minutes, nameOf, number, plural, sum } from "../page/format.js";
import * as L from "../leaflet.js";
import { Scene } from "./scene.js";
import { suggestStreets } from "./street-search.js";
import { Streets } from "./streets.js";

const CELL_PX = 13;
const WORLD_ZOOM = 2;
const CLOSEST_FIT = 16;
const STREET_ZOOM = 15;
const SMALL_MAP_PX = 300;
const MARGIN = 0.25;

export class FleetMap {
  /** While a form is open, every click gives it a place. */
  placing = false;
  #map;
  #scene;
  #scale = L.control.scale({ position: "bottomright", imperial: false });
  #fitted = false;
  #seeking = false;
  #bounds = null;

  constructor({ onMove, onPlace, onTask, onWorker }) {
    // The scene's canvas is redrawn for each view, and cannot follow Leaflet's zoom animation.
    const settings = { zoomAnimation: false, doubleClickZoom: false, attributionControl: false };
    const map = L.map("map", { ...settings, zoomSnap: 0.25, minZoom: 1, maxZoom: 19 });
    this.#map = map.setView([20, 0], WORLD_ZOOM);
    this.#scene = new Scene(map);
    this.#scale.addTo(map);
    new ResizeObserver(() => map.invalidateSize()).observe(map.getContainer());

    const place = (at) => onPlace([clamp(at.lat, 90), at.wrap().lng]);
    map.on("moveend", onMove);
    map.on("click", ({ latlng, containerPoint }) => {
      const task = !this.placing && this.#scene.taskAt(containerPoint);
      const worker = !this.placing && this.#scene.workerAt(containerPoint);
      if (task) onTask(task.task_id);
      else if (worker) onWorker(worker[0]);
      else place(latlng);
    });
    map.on("keypress", ({ originalEvent: key }) => {
      if (key.key !== "Enter" || key.target !== map.getContainer()) return;
      key.preventDefault();
      place(map.getCenter());
    });
    map.on("mousemove", ({ containerPoint }) => this.#hover(containerPoint));
    map.on("mouseout movestart click", () => say(byId("tip"), ""));
    byId("fit").onclick = () => this.#fitFleet();
  }

  get centre() {
    const { lat, lng } = this.#map.getCenter().wrap();
    return [clamp(lat, 90), lng];
  }

  useBase({ tile_url, tile_attribution, roads }) {
    const onDrawn = () => Object.assign(this.#scene, { graticule: false }).redraw();
    // The graticule stays until a tile has loaded: the provider may be out of reach.
    if (tile_url) L.tileLayer(tile_url, { maxZoom: 19 }).addTo(this.#map).once("tileload", onDrawn);
    else if (roads) new Streets(this.#map, roads.water, onDrawn);
    if (roads) {
      this.#bounds = roads.bounds;
      byId("finder").hidden = false;
      suggestStreets(byId("street"), () => this.centre, ({ name, place }) => {
        this.closeIn(place);
        Object.assign(this.#scene, { pointer: { place, label: name } }).redraw();
        this.#map.getContainer().focus();
      });
    }
    const credits = new Set([tile_url && tile_attribution, roads?.credit].filter(Boolean));
    if (!credits.size) return;
    // Not Leaflet's attribution control, which takes its text as HTML.
    const credit = L.control({ position: "bottomright" });
    credit.onAdd = () => el("div.leaflet-control-attribution", [...credits].join(" · "));
    for (const control of [credit, this.#scale]) control.addTo(this.#map); // the last is on top
  }

  /** The parameters that ask the service for what is on screen, and a little around it. */
  viewport() {
    const bounds = this.#map.getBounds().pad(0.05);
    return {
      west: bounds.getWest(),
      south: clamp(bounds.getSouth(), 90),
      east: bounds.getEast(),
      north: clamp(bounds.getNorth(), 90),
      columns: clamp(Math.ceil(this.#map.getSize().x / CELL_PX), 256) || 1,
    };
  }

  show(view) {
    this.#scene.show(view);
    byId("nobody").hidden = Boolean(view.extent) || view.tasks.length > 0;
    byId("grouped").hidden = !view.cells.length;
    if (!this.#fitted && (view.extent || this.#map.getZoom() === WORLD_ZOOM)) this.#fitFleet();
    this.#seek();
  }

  /** Forgets the fleet; the next one is fitted into view. */
  clear() {
    this.#fitted = false;
    this.#scene.show({ workers: [], cells: [], tasks: [] });
  }

  /** Picks out a task, the place of a new one, or nothing, and brings it into view. */
  highlight({ taskId = null, draft = null }) {
    Object.assign(this.#scene, { selectedId: taskId, draft, pointer: null, journeys: [] }).redraw();
    this.#seeking = true;
    this.#map.invalidateSize();
  }

  showWorker(worker) {
    const place = [worker.lat, worker.lon];
    this.#scene.pointer = worker.lat === undefined ? null : { place, label: nameOf(worker) };
    this.#scene.redraw();
    this.#seek();
  }

  /** Draws the ways of a team's members. With `seek`, they are brought into view. */
  showJourneys(journeys, team, seek = false) {
    this.#scene.journeys = journeys.map(({ worker_id, eta_s, by_road, points }) => {
      const member = team.find((each) => each.worker_id === worker_id);
      return { points, by_road, label: `${nameOf(member).slice(0, 24)} · ${minutes(eta_s)}` };
    });
    this.#scene.redraw();
    this.#seeking ||= seek;
    if (seek) this.#seek();
  }

  /** Moves the map only if what is picked out would be off it, or too small to make out. */
  #seek() {
    const { view, selectedId, draft, pointer, journeys } = this.#scene;
    const task = view.tasks.find((each) => each.task_id === selectedId);
    const anchor = draft ?? pointer?.place ?? (task && [task.lat, task.lon]);
    if (!this.#seeking || !anchor || !this.#map.getSize().y) return;
    this.#seeking = false;
    const [, lon] = this.#scene.nearCentre(anchor);
    const beside = ([north, east]) => [north, east + 360 * Math.round((lon - east) / 360)];
    const bounds = L.latLngBounds([anchor, ...journeys.flatMap(({ points }) => points)].map(beside));
    const fitted = Math.min(this.#map.getBoundsZoom(bounds.pad(MARGIN)), STREET_ZOOM);
    // A lone point has no size to make out, and the streets around it are worth keeping in view.
    const sized = journeys.length > 0 && !draft;
    const crowded = view.cells.length > 0 || this.#map.getSize().y < SMALL_MAP_PX;
    const small = (sized || crowded) && fitted - this.#map.getZoom() > (crowded ? 0 : 1);
    if (small || !this.#map.getBounds().contains(bounds)) this.#fit(bounds.pad(MARGIN), STREET_ZOOM);
  }

  /** Near enough to click on a door. */
  closeIn(place) {
    this.#map.setView(place, Math.max(this.#map.getZoom(), STREET_ZOOM), { animate: false });
  }

  #fitFleet() {
    const extent = this.#scene.view.extent ?? this.#bounds;
    if (!extent || !this.#map.getSize().y) return;
    this.#fitted = Boolean(this.#scene.view.extent);
    this.#fit([[extent.south, extent.west], [extent.north, extent.east]], CLOSEST_FIT);
  }

  #fit(bounds, maxZoom) {
    this.#map.fitBounds(bounds, { padding: [12, 12], maxZoom, animate: false });
  }

  #hover(point) {
    const task = this.#scene.taskAt(point);
    const [worker, cell] = [this.#scene.workerAt(point), this.#scene.cellAt(point)];
    const tip = byId("tip");
    if (task) say(tip, `${task.task_id} · ${task.status}`);
    else if (worker) say(tip, `${worker[0]} · ${STATES[worker[3]].toLowerCase()}`);
    else say(tip, cell && `${plural(sum(cell[2]), "worker")}, ${number(cell[2][0])} free`);
    Object.assign(tip.style, { left: `${point.x}px`, top: `${point.y}px` });
    byId("map").classList.toggle("over-mark", Boolean(task || worker) && !this.placing);
  }
}

const clamp = (value, limit) => Math.max(-limit, Math.min(limit, value));
