import assert from "node:assert/strict";
import { test } from "node:test";

import { goalsView, note } from "../src/page";
import type { Goals } from "../src/protocol";

const NONE: Goals = { proof: null, text: null, goals: [], waiting: 0, skipped: false, messages: [] };
const BAR = "============================";

void test("no text of a script becomes markup", () => {
  const markup = "<pure> P &&{E}&&> <b>";
  const page = goalsView({
    ...NONE,
    proof: markup,
    goals: [`${markup} : ${markup}\n${BAR}\n${markup}`, markup],
    messages: [{ severity: 1, message: markup }],
  });
  assert.doesNotMatch(page + note(markup), /<pure>|<b>|&&/);
  assert.equal(page.split("&#60;pure&#62; P &#38;&#38;{E}").length - 1, 6);
});

void test("names are marked above the bar only, and later goals are folded", () => {
  const goals = [`x, y : nat\n${BAR}\n∀ z : nat, z = x`, `${BAR}\nTrue`];
  const page = goalsView({ ...NONE, proof: "both", goals, waiting: 3 });
  assert.deepEqual(page.match(/(?<=<span class="name">)[^<]*/g), ["x, y"]);
  assert.match(page, /both: 2 goals, 3 waiting/);
  assert.match(page, /<summary>Goal 2<\/summary>/);
});

void test("a page without goals says why", () => {
  assert.match(goalsView(NONE), /No proof is open/);
  assert.match(goalsView({ ...NONE, proof: "done", text: "all is proved" }), /all is proved/);
  assert.match(goalsView({ ...NONE, skipped: true }), /Not checked/);
});
