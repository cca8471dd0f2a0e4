// Replacing `\sep` by `∗` while typing.

import * as vscode from "vscode";

import type { NamedSymbol } from "./protocol";
import { finishedSymbol } from "./symbols";

/** VS Code refuses an edit if another key came first. */
const ATTEMPTS = 10;

/** Replaces the names that the change has finished, at every cursor. */
export async function replaceNames(
  symbols: readonly NamedSymbol[],
  { document, contentChanges, reason }: vscode.TextDocumentChangeEvent,
): Promise<void> {
  const editor = vscode.window.activeTextEditor;
  // Undoing a replacement must not make it again.
  if (editor?.document !== document || reason !== undefined) {
    return;
  }
  // The places of the changes are those before any of them.
  let shift = 0;
  const found: (NamedSymbol & { range: vscode.Range })[] = [];
  for (const change of [...contentChanges].sort((a, b) => a.rangeOffset - b.rangeOffset)) {
    const end = document.positionAt(change.rangeOffset + shift);
    shift += change.text.length - change.rangeLength;
    const before = document.lineAt(end).text.slice(0, end.character);
    const symbol = finishedSymbol(symbols, before, change.text);
    if (symbol !== undefined) {
      found.push({ ...symbol, range: new vscode.Range(end.translate(0, -symbol.name.length), end) });
    }
  }
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const intact = found.filter(({ name, range }) => document.getText(range) === name);
    const replace = (edit: vscode.TextEditorEdit): void => {
      for (const { range, symbol } of intact) {
        edit.replace(range, symbol);
      }
    };
    if (intact.length === 0 || (await editor.edit(replace))) {
      return;
    }
  }
}
