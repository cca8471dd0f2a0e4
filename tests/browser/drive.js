// Appended to the page of page.leaf. Uses it as a reader would, and puts the verdict in the title.
try {
  const rows = [...document.querySelectorAll(".line")];
  const name = row => row.querySelector("b").textContent;
  const row = wanted => rows.find(row => name(row) === wanted);
  const expect = (what, found, wanted) => {
    if (found !== wanted) throw new Error(`${what}: found ${found}, expected ${wanted}`);
  };
  const expectShown = (what, wanted) =>
    expect(what, rows.filter(row => row.offsetHeight > 0).map(name).join(" "), wanted);
  const search = text => {
    const input = document.getElementById("search");
    input.value = text;
    input.dispatchEvent(new Event("input"));
  };

  expectShown("at first", "top middle lower side middle");
  row("lower").querySelector("button").click();
  expectShown("unfolded", "top middle lower deepest side middle");
  row("middle").querySelector("button").click();
  expectShown("folded", "top middle side middle");
  document.getElementById("fold").click();
  expectShown("all folded", "top middle side");
  search("DEEPEST");
  expectShown("searched", "top middle lower deepest side");
  expect("matches", document.getElementById("count").value, "1 found");
  search("no such text");
  expect("no matches", document.getElementById("count").value, "0 found");
  search("");
  document.getElementById("unfold").click();
  expectShown("all unfolded", "top middle lower deepest side middle");
  expect("link", document.querySelector(rows.at(-1).querySelector("a").hash), row("middle"));

  expect("injected script", window.injected, undefined);
  expect("markup", row("deepest").textContent.includes("true<" + "/script>&amp;"), true);
  expect("requests", performance.getEntriesByType("resource").length, 0);
  document.title = "all checks passed";
} catch (error) {
  document.title = error.message;
}
