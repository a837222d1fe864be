// Elements are built here and nowhere else. A string child becomes a text node, never markup.

export const byId = (id) => document.getElementById(id);

/** `el("td.figure", "12 m")`: a tag with classes, then children. Empty children are left out. */
export function el(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  element.append(...children.flat().filter(Boolean));
  return element;
}

/** A button that `onAction` hears of. Its `data` is in the markup, and so outlives a `refill`. */
export function button(selector, label, data) {
  const element = Object.assign(el(selector, label), { type: "button" });
  Object.assign(element.dataset, data);
  return element;
}

/** Calls `actions[action]` with the data of each such button that is pressed inside `parent`. */
export function onAction(parent, actions) {
  parent.addEventListener("click", ({ target }) => {
    const data = target.closest("button")?.dataset;
    if (data?.action) actions[data.action]?.({ ...data });
  });
}

/** Changes only what differs, so that a refresh takes away no focus, selected text or click. */
export function refill(parent, ...children) {
  const fresh = children.flat().filter(Boolean);
  const old = [...parent.childNodes];
  fresh.forEach((child, i) => {
    if (!old[i]) parent.append(child);
    else if (old[i].isEqualNode(child)) return;
    else if (old[i].cloneNode().isEqualNode(child.cloneNode())) refill(old[i], [...child.childNodes]);
    else old[i].replaceWith(child);
  });
  for (const gone of old.slice(fresh.length)) gone.remove();
}

/** Shows the text, or hides the element if there is none. */
export function say(element, text) {
  if (element.textContent !== (text || "")) element.textContent = text || "";
  element.hidden = !text;
}
