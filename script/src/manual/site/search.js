// The search box of the pages that `leaf doc` writes.
"use strict";

/**
 * A row of search-index.js.
 * @typedef {[name: string, kind: string, module: string, url: string, statement: string,
 *   doc: string]} Entry
 */

(() => {
  const MOST_RESULTS = 100;
  const root = document.documentElement.dataset.root ?? "";
  const box = /** @type {HTMLInputElement} */ (document.getElementById("search"));
  const page = /** @type {HTMLElement} */ (document.getElementById("page"));
  const results = /** @type {HTMLElement} */ (document.getElementById("results"));

  /** @type {Entry[] | undefined} */
  let entries;
  let isRequested = false;

  /** Loads the index when it is first wanted, since it is larger than any page. */
  function requestIndex() {
    if (isRequested) return;
    isRequested = true;
    const script = document.createElement("script");
    script.src = `${root}search-index.js`;
    script.addEventListener("error", () => {
      results.replaceChildren(element("p", "The index, search-index.js, is missing."));
    });
    document.head.append(script);
  }

  /**
   * How badly an entry fits the words: 0 if it is their very name, and Infinity if it lacks one.
   * @param {Entry} entry
   * @param {string[]} words
   * @returns {number}
   */
  function distance([name, , module, , statement, doc], words) {
    const lower = name.toLowerCase();
    const rest = `${module} ${statement} ${doc}`.toLowerCase();
    let total = 0;
    for (const word of words) {
      const wanted = word.toLowerCase();
      if (name === word) continue;
      else if (lower === wanted || lower.endsWith(`.${wanted}`)) total += 1;
      else if (lower.startsWith(wanted)) total += 2;
      else if (lower.includes(wanted)) total += 3;
      else if (rest.includes(wanted)) total += 10;
      else return Infinity;
    }
    return total;
  }

  /**
   * @param {string} tag
   * @param {string} text
   * @returns {HTMLElement}
   */
  function element(tag, text) {
    const made = document.createElement(tag);
    made.textContent = text;
    return made;
  }

  /**
   * @param {Entry} entry
   * @returns {HTMLElement}
   */
  function result([name, kind, module, url, statement, doc]) {
    const link = document.createElement("a");
    link.href = root + url;
    link.append(element("strong", name), element("small", module ? `${kind} in ${module}` : kind));
    if (statement) link.append(element("code", statement));
    if (doc) link.append(element("span", doc));
    return link;
  }

  function show() {
    const words = box.value.split(/\s+/).filter((word) => word !== "");
    page.hidden = words.length > 0;
    results.hidden = words.length === 0;
    if (words.length === 0) return;
    requestIndex();
    if (entries === undefined) return;
    const found = entries
      .map((entry) => ({ entry, distance: distance(entry, words) }))
      .filter((match) => match.distance < Infinity)
      .sort((a, b) => a.distance - b.distance || a.entry[0].length - b.entry[0].length);
    const count = found.length === 1 ? "1 result" : `${found.length} results`;
    const title = found.length > MOST_RESULTS ? `The first ${MOST_RESULTS} of ${count}` : count;
    const shown = found.slice(0, MOST_RESULTS).map((match) => result(match.entry));
    results.replaceChildren(element("p", title), ...shown);
    window.scrollTo(0, 0);
  }

  function close() {
    box.value = "";
    show();
  }

  /**
   * Moves the focus through the box and the results.
   * @param {number} step
   */
  function move(step) {
    /** @type {HTMLElement[]} */
    const stops = [box, ...Array.from(results.querySelectorAll("a"))];
    stops[stops.findIndex((stop) => stop === document.activeElement) + step]?.focus();
  }

  document.addEventListener("leaf-index", (event) => {
    entries = /** @type {CustomEvent<Entry[]>} */ (event).detail;
    show();
  });
  document.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    else if (event.key === "/" && event.target !== box) box.focus();
    else if (results.hidden) return;
    else if (event.key === "Escape") close();
    else if (event.key === "ArrowDown") move(1);
    else if (event.key === "ArrowUp") move(-1);
    else if (event.key === "Enter" && event.target === box) results.querySelector("a")?.click();
    else return;
    event.preventDefault();
  });
  // A link may lead to this very page, which must show again before the browser scrolls in it.
  document.addEventListener("click", (event) => {
    const isPlain = !(event.ctrlKey || event.metaKey || event.shiftKey);
    if (isPlain && event.target instanceof Element && event.target.closest("a")) close();
  });
  box.addEventListener("focus", requestIndex);
  box.addEventListener("input", show);
  box.hidden = false;
})();
