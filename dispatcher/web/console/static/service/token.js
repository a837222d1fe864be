// The bearer token: asked for when the service wants one, and kept for this tab only.

import { byId } from "../page/dom.js";

const KEY = "dispatcher-token";
const dialog = byId("sign-in");
let asking = null;

export const storedToken = () => sessionStorage.getItem(KEY);

/** Resolves once a token was entered. Calls that overlap share one prompt. */
export function askForToken() {
  asking ??= new Promise((resolve) => {
    byId("token-error").hidden = !storedToken();
    dialog.showModal();
    dialog.onclose = () => asking && !dialog.open && dialog.showModal();
    dialog.querySelector("form").onsubmit = (event) => {
      event.preventDefault();
      sessionStorage.setItem(KEY, byId("token").value.trim());
      event.target.reset();
      asking = null;
      dialog.close();
      resolve();
    };
  });
  return asking;
}
