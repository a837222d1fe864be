// Keeps a slip of the hand from ending a task or booking anyone.

import { byId } from "./dom.js";

const dialog = byId("confirm");

/** Resolves to whether the user agreed. The focus starts on "Go back", so a stray Enter declines. */
export function confirmed({ title, text, yes }) {
  if (dialog.open) return Promise.resolve(false);
  byId("confirm-title").textContent = title;
  byId("confirm-text").textContent = text;
  byId("confirm-yes").textContent = yes;
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue === "yes")));
}

byId("confirm-yes").onclick = () => dialog.close("yes");
byId("confirm-no").onclick = () => dialog.close();

// The second half of a double click lands on whatever the first has put under the pointer.
let clicked = null;
addEventListener(
  "click",
  (event) => {
    const control = event.target.closest("button, a, #map");
    if (event.detail < 2) clicked = control;
    else if (control && control !== clicked) {
      event.preventDefault();
      event.stopPropagation();
    }
  },
  true,
);
// Nor does a key that is held down press the next button.
addEventListener("keydown", (event) => event.repeat && event.key === "Enter" && event.preventDefault(), true);
