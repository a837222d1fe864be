// The fleet picker.

import { get } from "./api.js";
import { byId, refill } from "../page/dom.js";

const REFRESH_MS = 5000;
let [owned, readAt] = [[], -Infinity];

/** Lists this instance's fleets, and returns the one to show: `chosen`, or else a likely one. */
export async function offerFleets(chosen) {
  if (!owned.length || performance.now() - readAt > REFRESH_MS) {
    [owned, readAt] = [(await get("fleets", { limit: 500 })).fleets, performance.now()];
  }
  const fleet = chosen() ?? (owned.includes("default") || !owned.length ? "default" : owned[0]);
  const names = owned.includes(fleet) ? owned : [fleet, ...owned];
  refill(byId("fleet"), names.map((name) => new Option(name, name)));
  if (byId("fleet").value !== fleet) byId("fleet").value = fleet;
  return fleet;
}
