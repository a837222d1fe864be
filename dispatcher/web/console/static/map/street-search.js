// Offers streets under a text field as their name is typed.

import { latLng } from "../leaflet.js";
import { el, refill } from "../page/dom.js";
import { distance } from "../page/format.js";
import { get } from "../service/api.js";

const COMPASS = ["N", "NE", "E", "SE", "S", "SW", "W", "NW"];
const HOUSE_NUMBER = /(^|\s)\d+[a-z]?(?=[\s,]|$)/gi;

/** `onPick` gets the street's `name` and `place`, and an `address` with the house number typed. */
export function suggestStreets(input, near, onPick) {
  const list = Object.assign(el("ul.suggestions"), { id: `streets-${input.id || input.name}`, role: "listbox" });
  let [streets, number, active, turn] = [[], "", 0, 0];
  input.closest(".suggesting").append(list);
  Object.assign(input, { role: "combobox", ariaAutoComplete: "list" }).setAttribute("aria-controls", list.id);

  function show(found, note) {
    streets = found;
    const option = ([name, ...place], i) => {
      const ambiguous = streets.filter(([other]) => other === name).length > 1;
      const item = el("li", name, ambiguous && el("span.muted", ` · ${whereabouts(near(), place)}`));
      return Object.assign(item, { id: `${list.id}-${i}`, role: "option", ariaSelected: i === active });
    };
    refill(list, streets.map(option), note && el("li.muted", note));
    list.hidden = !list.children.length;
    input.ariaExpanded = streets.length > 0;
    input.setAttribute("aria-activedescendant", streets.length ? `${list.id}-${active}` : "");
  }

  function close() {
    turn += 1;
    show([]);
  }

  function pick([name, ...place]) {
    const words = input.value.trim().startsWith(number) ? [number, name] : [name, number];
    close();
    onPick({ name, place, address: words.join(" ").trim() });
  }

  input.addEventListener("input", async () => {
    const [text, mine, [lat, lon]] = [input.value.trim(), ++turn, near()];
    const find = async (name) => (await get("console/street-names", { text: name, lat, lon })).streets;
    if (text.length < 2) return close();
    try {
      // A number may be part of the name, as in "Route 66".
      let [found, house] = [await find(text), ""];
      if (!found.length && text.match(HOUSE_NUMBER)) {
        [found, house] = [await find(text.replace(HOUSE_NUMBER, " ")), text.match(HOUSE_NUMBER)[0].trim()];
      }
      if (mine !== turn) return;
      [number, active] = [house, 0];
      show(found, !found.length && "No street has that name.");
    } catch (error) {
      if (mine === turn) show([], error.message);
    }
  });
  input.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: streets.length - 1 }[event.key];
    if (event.key === "Escape" && !list.hidden) close();
    else if (event.key === "Enter" && streets.length) pick(streets[active]);
    else if (step !== undefined && streets.length) {
      active = (active + step) % streets.length;
      show(streets);
    } else return;
    event.preventDefault();
    event.stopPropagation();
  });
  input.addEventListener("blur", close);
  list.onmousedown = (event) => event.preventDefault(); // or the field's blur would close it first
  list.onclick = ({ target }) => {
    const street = streets[[...list.children].indexOf(target.closest("li"))];
    if (street) pick(street);
  };
  close();
}

/** Such as "3.2 km NE", from the middle of the map. */
function whereabouts(from, to) {
  const east = Math.sin(((to[1] - from[1]) * Math.PI) / 180) * Math.cos((from[0] * Math.PI) / 180);
  const eighths = Math.round((4 * Math.atan2(east, ((to[0] - from[0]) * Math.PI) / 180)) / Math.PI);
  return `${distance(latLng(from).distanceTo(to))} ${COMPASS.at(eighths)}`;
}
