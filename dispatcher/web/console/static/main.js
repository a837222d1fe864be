// Wires the console together. The chosen fleet, task or worker is in the URL's fragment, to be shared.

import { TaskCard } from "./cards/task.js";
import { WorkerCard } from "./cards/worker.js";
import { Override } from "./forms/override.js";
import { TaskForm } from "./forms/task-form.js";
import { taskRow, workerRow } from "./lists/cells.js";
import { Rows } from "./lists/rows.js";
import { showLegend } from "./map/legend.js";
import { FleetMap } from "./map/map.js";
import { confirmed } from "./page/confirm.js";
import { byId, onAction, say } from "./page/dom.js";
import { showHeadline } from "./page/headline.js";
import { get } from "./service/api.js";
import { offerFleets } from "./service/fleets.js";
import { poll } from "./service/poll.js";

const CARDS = ["none", "task", "worker", "form", "override"];

/** `shown` is replaced whenever the panel changes, by which a late answer is known. */
const state = { chosenFleet: null, fleet: null, skills: [], settings: null, shown: { card: "none" } };

const refreshNow = poll(refresh, showLink);
const openTask = (taskId) => leaveFor({ card: "task", taskId });
const openWorker = (workerId) => leaveFor({ card: "worker", workerId });
const onSent = (taskId) => show({ card: "task", taskId });
const onPreview = ({ outcome, journeys }, changed) => map.showJourneys(journeys, outcome.team, changed);

const map = new FleetMap({ onMove: refreshNow, onPlace: compose, onTask: openTask, onWorker: openWorker });
const queue = new Rows(byId("queue"), { onPick: openTask, onFilter: refreshNow, onEnter: lookUp });
const roster = new Rows(byId("roster"), { onPick: openWorker, onFilter: refreshNow });
const form = new TaskForm({ onSent, onPreview, onMoved: (draft) => map.highlight({ draft }) });
const override = new Override({ onSent, onPreview, onFilter: refreshNow });
const workerCard = new WorkerCard({ onChange: refreshNow });
const taskCard = new TaskCard({
  onChange: refreshNow,
  onEdit: (record, escalate) => {
    show({ ...state.shown, card: "form" });
    form.edit(record, state.skills, escalate);
  },
  onOverride: (record, how) => {
    show({ ...state.shown, card: "override" });
    override.open(record, how);
  },
});

async function refresh() {
  if (!state.settings) {
    state.settings = await get("console/settings");
    map.useBase(state.settings);
    form.useSettings(state.settings, map);
  }
  const fleet = await offerFleets(() => state.chosenFleet);
  if (fleet !== state.fleet) {
    if (state.fleet !== null) for (const list of [queue, roster]) list.clear();
    state.fleet = fleet;
    map.clear();
  }
  const [shown, tasks, workers] = [state.shown, queue.asked, roster.asked];
  const { card, taskId: task_id, workerId: worker_id } = shown;
  const [overview, view, found] = await Promise.all([
    get("console/overview", { fleet, task_id, order: "queue", text: tasks.text, status: tasks.filter }),
    get("console/map", { fleet, task_id, ...map.viewport() }),
    (worker_id || document.body.dataset.tab === "workers") &&
      get("console/workers", { fleet, worker_id, text: workers.text, state: workers.filter }),
    card === "override" && override.refresh(),
  ]);
  if (shown !== state.shown || fleet !== (state.chosenFleet ?? fleet)) return;
  state.skills = overview.skills;
  byId("new").disabled = false;
  showHeadline(overview);
  showLegend(overview);
  if (card === "task") {
    taskCard.show(overview);
    map.showJourneys(overview.journeys ?? [], overview.selected?.assignment.team);
  }
  map.show(view);
  if (card === "worker") workerCard.show(found);
  if (found?.selected) map.showWorker(found.selected);
  const noTasks = tasks.text ? "No task matches. Enter looks up an older one by its id." : `No ${tasks.filter || "open"} tasks.`;
  queue.show(tasks, overview.tasks.map((record) => taskRow(record, overview.time)), noTasks);
  if (found) roster.show(workers, found.workers.map((worker) => workerRow(worker)), "No such worker.");
}

/** A whole id wins over the first row: "t1" matches "t187" too, and may be too old to be listed. */
async function lookUp(firstId) {
  const typed = queue.asked.text;
  const { selected } = await get("console/overview", { fleet: state.fleet, task_id: typed }).catch(() => ({}));
  openTask(selected ? typed : (firstId ?? typed));
}

function showLink(error) {
  document.body.className = error ? "adrift" : "live";
  say(byId("link"), error ? "Reconnecting" : "Live");
  say(byId("trouble"), error && `${error.message} What you see may be out of date.`);
}

function show(shown) {
  const { card, taskId = null, workerId = null } = (state.shown = shown);
  if (card !== "none") state.chosenFleet ??= state.fleet ?? "default";
  const shared = Object.entries({ fleet: state.chosenFleet, task: taskId, worker: workerId });
  history.replaceState(null, "", `#${new URLSearchParams(shared.filter(([, value]) => value))}`);
  for (const each of [form, override]) each.close();
  for (const id of CARDS) byId(id).hidden = id !== card;
  document.body.dataset.card = card;
  map.placing = card === "form";
  map.highlight({ taskId });
  queue.select(taskId);
  roster.select(workerId);
  if (card === "task") taskCard.open(taskId);
  if (card === "worker") workerCard.open(workerId);
  byId(card).focus({ preventScroll: true });
  refreshNow();
}

/** As `show`, unless the user would rather keep what is in the form. Resolves to whether it did. */
async function leaveFor(shown) {
  const question = { title: "Discard what you entered?", text: "It has not been sent.", yes: "Discard it" };
  if (state.shown.card === "form" && form.dirty && !(await confirmed(question))) return false;
  show(shown);
  return true;
}

async function compose(place) {
  if (byId("new").disabled) return;
  if (!place || state.shown.card !== "form") {
    if (!(await leaveFor({ card: "form" }))) return;
    form.create(state.fleet, state.skills);
  }
  if (place) form.moveTo(place);
}

async function goBack() {
  const { card, taskId, workerId } = state.shown;
  if (card !== "task" && taskId) await openTask(taskId);
  else if (card !== "none" && (await leaveFor({ card: "none" }))) {
    byId("new").focus({ preventScroll: true });
    (workerId ? roster : queue).focus(workerId ?? taskId ?? null);
  }
}

function showTab(name) {
  document.body.dataset.tab = name;
  for (const tab of document.querySelectorAll(".tabs button")) tab.ariaPressed = tab.value === name;
  refreshNow();
}

async function search(name, list) {
  showTab(name);
  // On a narrow screen the card stands where the lists do.
  if (!document.querySelector(".tabs").offsetParent) await leaveFor({ card: "none" });
  list.focus();
}

function followFragment() {
  const fragment = new URLSearchParams(location.hash.slice(1));
  const [taskId, workerId] = [fragment.get("task"), fragment.get("worker")];
  state.chosenFleet = fragment.get("fleet") || null;
  show(taskId ? { card: "task", taskId } : workerId ? { card: "worker", workerId } : { card: "none" });
}

const KEYS = { n: () => compose(), q: () => search("queue", queue), w: () => search("workers", roster) };

addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || document.querySelector("dialog[open]")) return;
  const typing = event.target.closest("input, textarea, select");
  const act = event.key === "Escape" ? goBack : !typing && KEYS[event.key?.toLowerCase()];
  if (!act || (act === goBack && state.shown.card === "none")) return;
  event.preventDefault();
  act();
});
addEventListener("hashchange", followFragment);
onAction(document.querySelector(".panel"), { task: ({ id }) => openTask(id), worker: ({ id }) => openWorker(id) });
for (const button of document.querySelectorAll(".close")) button.onclick = goBack;
for (const tab of document.querySelectorAll(".tabs button")) tab.onclick = () => showTab(tab.value);
byId("new").onclick = () => compose();
byId("fleet").onchange = async ({ target: { value } }) => {
  if (!(await leaveFor({ card: "none" }))) return;
  state.chosenFleet = value;
  show({ card: "none" });
};
followFragment();
