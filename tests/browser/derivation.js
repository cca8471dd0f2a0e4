// Uses the derivation of page.leaf as a reader would.
/* global drive, element, expect, type */

drive(() => {
  const rows = [...element(HTMLElement, "main").querySelectorAll("div")];
  /** @param {HTMLElement} row */
  const name = row => element(HTMLElement, "b", row).textContent;
  /** @param {string} wanted */
  const row = wanted => rows.filter(row => name(row) === wanted)[0];
  const shown = () => rows.filter(row => row.offsetHeight > 0).map(name).join(" ");
  const count = element(HTMLOutputElement, "#count");

  expect("at first", shown(), "top middle lower side middle");
  element(HTMLButtonElement, "button", row("lower")).click();
  expect("unfolded", shown(), "top middle lower deepest side middle");
  element(HTMLButtonElement, "button", row("middle")).click();
  expect("folded", shown(), "top middle side middle");
  element(HTMLButtonElement, "#fold").click();
  expect("all folded", shown(), "top middle side");
  type("DEEPEST");
  expect("searched", shown(), "top middle lower deepest side");
  expect("matches", count.value, "1 found");
  type("no such text");
  expect("no matches", count.value, "0 found");
  type("");
  element(HTMLButtonElement, "#unfold").click();
  expect("all unfolded", shown(), "top middle lower deepest side middle");
  expect("link", element(HTMLElement, element(HTMLAnchorElement, "main a").hash), row("middle"));

  expect("injected script", "injected" in window, false);
  expect("markup", row("deepest").textContent.includes("true<" + "/script>&amp;"), true);
  expect("requests", performance.getEntriesByType("resource").length, 0);
});
