"use strict";

/**
 * A node of the derivation. The page holds them in a flat list, each with its depth.
 * @typedef {object} Line
 * @property {HTMLElement} element
 * @property {string} text What a search looks in.
 * @property {Line | undefined} parent
 * @property {boolean} open Whether its children are shown.
 * @property {HTMLButtonElement} [button] What folds it, if it has children.
 */

const main = /** @type {HTMLElement} */ (document.querySelector("main"));
const search = /** @type {HTMLInputElement} */ (document.getElementById("search"));
const count = /** @type {HTMLOutputElement} */ (document.getElementById("count"));

/** @type {Line[]} The latest line at each depth. */
const path = [];
const lines = [...main.querySelectorAll("div")].map(element => {
  const depth = Number(element.dataset.depth);
  element.style.setProperty("--depth", String(depth));
  const text = element.textContent.toLowerCase();
  path[depth] = { element, text, parent: path[depth - 1], open: depth < 2 };
  return path[depth];
});
for (const { parent } of lines) {
  if (!parent || parent.button) continue;
  parent.button = document.createElement("button");
  parent.button.setAttribute("aria-label", "Fold or unfold");
  parent.button.onclick = () => { parent.open = !parent.open; show(); };
  parent.element.prepend(parent.button);
}

function show() {
  for (const { element, parent, button, open } of lines) {
    element.hidden = parent !== undefined && (parent.element.hidden || !parent.open);
    button?.setAttribute("aria-expanded", String(open));
  }
}

/** @param {Line} line */
function reveal(line) {
  for (let above = line.parent; above; above = above.parent) above.open = true;
}

/** @param {boolean} open */
function openAll(open) {
  for (const line of lines) line.open = open || !line.parent;
  show();
}

document.getElementById("unfold")?.addEventListener("click", () => openAll(true));
document.getElementById("fold")?.addEventListener("click", () => openAll(false));
search.oninput = () => {
  const wanted = search.value.trim().toLowerCase();
  const found = new Set(wanted ? lines.filter(line => line.text.includes(wanted)) : []);
  for (const line of lines) {
    line.element.classList.toggle("found", found.has(line));
    if (wanted) line.open = false;
  }
  found.forEach(reveal);
  count.value = wanted ? `${found.size} found` : "";
  show();
  found.values().next().value?.element.scrollIntoView({ block: "nearest" });
};
main.onclick = ({ target }) => {
  if (!(target instanceof HTMLAnchorElement)) return;
  reveal(lines[Number(target.hash.slice("#line-".length))]);
  show();
};
show();
