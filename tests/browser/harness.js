// Put before each driver, at the end of the page that it drives.
"use strict";
/* exported drive, element, expect, type */

/**
 * Runs the checks once the page has loaded, and puts the verdict in the page's title.
 * @param {() => void | Promise<void>} checks
 */
async function drive(checks) {
  try {
    await new Promise(resolve => window.addEventListener("load", resolve));
    await checks();
    document.title = "all checks passed";
  } catch (error) {
    document.title = String(error);
  }
}

/**
 * @template T
 * @param {string} what
 * @param {T} found
 * @param {T} wanted
 */
function expect(what, found, wanted) {
  if (found !== wanted) throw new Error(`${what}: found ${found}, expected ${wanted}`);
}

/**
 * The first element that `selector` selects, which must be of this kind.
 * @template {Element} T
 * @param {new () => T} kind
 * @param {string} selector
 * @param {ParentNode} [within]
 * @returns {T}
 */
function element(kind, selector, within = document) {
  const found = within.querySelector(selector);
  if (found instanceof kind) return found;
  throw new Error(`there is no ${selector}`);
}

/**
 * Types `text` into the search box, in place of what is there.
 * @param {string} text
 */
function type(text) {
  const input = element(HTMLInputElement, "input[type=search]");
  input.value = text;
  input.dispatchEvent(new Event("input", { bubbles: true }));
}
