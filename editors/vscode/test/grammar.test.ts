import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { test } from "node:test";

import { createOnigScanner, createOnigString, loadWASM } from "vscode-oniguruma";
import { INITIAL, Registry, parseRawGrammar } from "vscode-textmate";

const GRAMMAR = "syntaxes/leaf.tmLanguage.json";
const wasm = readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"));
const loading = new Registry({
  onigLib: loadWASM(wasm).then(() => ({ createOnigScanner, createOnigString })),
  loadGrammar: () => Promise.resolve(parseRawGrammar(readFileSync(GRAMMAR, "utf8"), GRAMMAR)),
}).loadGrammar("source.leaf");

/** Each token that has a scope, with the start of that scope's name. */
async function tokens(script: string): Promise<[string, string][]> {
  const grammar = await loading;
  assert.ok(grammar);
  let stack = INITIAL;
  return script.split("\n").flatMap((line) => {
    const result = grammar.tokenizeLine(line, stack);
    stack = result.ruleStack;
    return result.tokens.flatMap(({ startIndex, endIndex, scopes }): [string, string][] => {
      const scope = scopes[1]?.split(".").slice(0, 2).join(".");
      return scope === undefined ? [] : [[line.slice(startIndex, endIndex).trim(), scope]];
    });
  });
}

void test("a lemma and its proof", async () => {
  const script = 'Lemma löb\' (P : iProp) : ▷ P \\sep Q1.\nProof.\n  - iLöb as "IH". lia.\nAdmitted.';
  assert.deepEqual(await tokens(script), [
    ["Lemma", "storage.type"],
    ["löb'", "entity.name"],
    ["iProp", "support.type"],
    ["▷", "keyword.operator"],
    ["\\sep", "constant.character"],
    ["Proof", "keyword.other"],
    ["-", "keyword.control"],
    ["iLöb", "support.function"],
    ["as", "keyword.control"],
    ['"', "string.quoted"],
    ["IH", "string.quoted"],
    ['"', "string.quoted"],
    ["lia", "support.function"],
    ["Admitted", "invalid.deprecated"],
  ]);
});

void test("a keyword inside a name is no keyword", async () => {
  assert.deepEqual(await tokens("Qed' end_of within αin"), []);
});

void test("comments nest, and a string in one hides brackets", async () => {
  const found = await tokens('(* (* Qed *)\n"*)" Qed *) Proof');
  assert.deepEqual(
    found.filter(([, scope]) => scope !== "comment.block"),
    [["Proof", "keyword.other"]],
  );
});

void test("a missing quote spoils one line only", async () => {
  assert.deepEqual((await tokens('iIntros "H.\nQed.')).at(-1), ["Qed", "keyword.other"]);
});

void test("every case study ends outside comments and strings", async () => {
  const scripts = readdirSync("../../examples").filter((name) => name.endsWith(".leaf"));
  assert.ok(scripts.length > 0);
  for (const name of scripts) {
    const found = await tokens(readFileSync(`../../examples/${name}`, "utf8") + "\nCheck");
    assert.deepEqual(found.at(-1), ["Check", "keyword.other"], name);
  }
});
