// Calls to the service. Paths are relative, so the console also works under a proxy's prefix.

import { askForToken, storedToken } from "./token.js";

const DEADLINE_MS = 20_000;

export function get(path, parameters = {}) {
  const given = Object.entries(parameters).filter(([, value]) => value != null && value !== "");
  return call(`v1/${path}?${new URLSearchParams(given)}`, {});
}

export const post = (path, message) =>
  call(`v1/${path}`, { method: "POST", body: JSON.stringify(message) });

/** Sends a command and waits for what comes of it, so that a refusal is thrown here. */
export const command = (topic, message) => post(`${topic}?wait=true`, message);

/** Throws an Error whose message can be shown as it is, with the `field` at fault if there is one. */
async function call(url, init) {
  const token = storedToken();
  const headers = { "Content-Type": "application/json" };
  if (token) headers.Authorization = `Bearer ${token}`;
  let response, body;
  try {
    response = await fetch(url, { ...init, headers, signal: AbortSignal.timeout(DEADLINE_MS) });
    body = await response.json();
  } catch {
    throw new Error("The dispatcher cannot be reached.");
  }
  // A token that may not even read, such as a tracker's, is of no more use here than a wrong one.
  if (response.status === 401 || (body.field === "Authorization" && !init.method)) {
    if (token === storedToken()) await askForToken();
    return call(url, init);
  }
  if (response.ok) return body;
  const detail = body.detail ?? response.statusText;
  const sentence = `${detail.charAt(0).toUpperCase()}${detail.slice(1)}.`;
  throw Object.assign(new Error(sentence), { field: body.field });
}
