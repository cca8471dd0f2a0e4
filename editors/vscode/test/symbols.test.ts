import assert from "node:assert/strict";
import { test } from "node:test";

import { finishedSymbol } from "../src/symbols";

const SYMBOLS = [
  { name: "\\in", symbol: "∈" },
  { name: "\\incl", symbol: "≼" },
  { name: "\\_1", symbol: "₁" },
];

function replacement(before: string, typed: string): string | undefined {
  return finishedSymbol(SYMBOLS, before, typed)?.symbol;
}

void test("a name ends at the first character that cannot go on with it", () => {
  assert.equal(replacement("x \\in", " "), "∈");
  assert.equal(replacement("x \\incl", "()"), "≼");
  assert.equal(replacement("x\\_1", "y"), "₁");
  assert.equal(replacement("x \\in", "c"), undefined);
});

void test("deleting, unknown names and conjunctions replace nothing", () => {
  assert.equal(replacement("x \\in", ""), undefined);
  assert.equal(replacement("x \\inside", " "), undefined);
  assert.equal(replacement("P /\\in", " "), undefined);
});
