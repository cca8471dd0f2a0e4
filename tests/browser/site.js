// Uses the search of `leaf doc` as a reader would, from the page of page.leaf.
/* global drive, element, expect, type */

drive(async () => {
  const [page, results] = [element(HTMLElement, "#page"), element(HTMLElement, "#results")];
  const box = element(HTMLInputElement, "#search");
  const links = () => [...results.querySelectorAll("a")];
  const names = () => links().map(link => element(HTMLElement, "strong", link).textContent);
  /** @param {string} key */
  const press = key =>
    document.activeElement?.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
  const indexIsLoaded = new Promise(resolve => document.addEventListener("leaf-index", resolve));

  press("/");
  expect("focus", document.activeElement, box);
  type("guard_trans");
  await indexIsLoaded;
  expect("the very name comes first", names()[0], "guard_trans");
  expect("link", links()[0].href.endsWith("/modules/leaf.iris.guards.html#guard_trans"), true);
  expect("results replace the page", page.offsetHeight === 0 && results.offsetHeight > 0, true);
  press("ArrowDown");
  expect("arrow", document.activeElement, links()[0]);
  press("ArrowUp");

  type("ILÖB");
  expect("a tactic, in any case", names()[0], "iLöb");
  type("e");
  expect("many results", links().length, 100);
  type("no_such_text");
  expect("no results", results.textContent, "0 results");
  press("Escape");
  expect("escape", box.value === "" && page.offsetHeight > 0 && results.offsetHeight === 0, true);

  type("deepest injected");
  expect("words of a statement", names().join(" "), "deepest");
  expect("markup", results.textContent.includes("true<" + "/script>&amp;"), true);
  press("Enter");
  expect("enter", location.hash, "#deepest");
  expect("the target is shown", element(HTMLElement, "#deepest").offsetHeight > 0, true);

  expect("injected script", "injected" in window, false);
  const requests = performance.getEntriesByType("resource");
  expect("requests", requests.filter(({ name }) => !name.startsWith("file:")).length, 0);
});
