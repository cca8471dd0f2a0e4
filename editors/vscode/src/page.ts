// The goal panel's page. All text from the server is escaped.

import type { Goals } from "./protocol";

const STYLE = `
  h2, summary { font-size: 1em; font-weight: 600; margin: 1em 0 0.5em; }
  pre { font-family: var(--vscode-editor-font-family); font-size: var(--vscode-editor-font-size);
        white-space: pre-wrap; margin: 0.5em 0; }
  .quiet { color: var(--vscode-descriptionForeground); }
  .name { color: var(--vscode-symbolIcon-variableForeground); }
  .message { border-left: 3px solid; padding-left: 0.7em; margin-top: 1em; }
  .severity-1 { border-color: var(--vscode-editorError-foreground); }
  .severity-2 { border-color: var(--vscode-editorWarning-foreground); }
  .severity-3 { border-color: var(--vscode-editorInfo-foreground); }`;

/** The page. It asks for its body when it has loaded, and shows each one that it is sent. */
export function page(nonce: string): string {
  const policy = `default-src 'none'; style-src 'nonce-${nonce}'; script-src 'nonce-${nonce}'`;
  return `<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<style nonce="${nonce}">${STYLE}</style>
<script nonce="${nonce}">
  addEventListener("message", ({ data }) => { document.body.innerHTML = data; });
  addEventListener("load", () => acquireVsCodeApi().postMessage("loaded"));
</script></head><body></body></html>`;
}

/** The HTML for the goals, and the messages of the sentence at the cursor. */
export function goalsView(answer: Goals): string {
  const parts = answer.messages.map(
    ({ severity, message }) => `<pre class="message severity-${severity}">${escape(message)}</pre>`,
  );
  if (answer.skipped && parts.length === 0) {
    parts.push(note("Not checked: an earlier sentence has an error."));
  }
  return [...proof(answer), ...parts].join("\n");
}

/** The HTML for a remark. */
export function note(text: string): string {
  return `<p class="quiet">${escape(text)}</p>`;
}

function proof({ proof, text, goals, waiting }: Goals): string[] {
  if (proof === null) {
    return [note("No proof is open here.")];
  }
  const count = goals.length === 1 ? "1 goal" : `${goals.length} goals`;
  const heading = `<h2>${escape(proof)}: ${count}${waiting > 0 ? `, ${waiting} waiting` : ""}</h2>`;
  const [first, ...others] = goals;
  if (first === undefined) {
    return [heading, note(text ?? "")];
  }
  const folded = others.map(
    (other, index) => `<details><summary>Goal ${index + 2}</summary>${goal(other)}</details>`,
  );
  return [heading, goal(first), ...folded];
}

function goal(text: string): string {
  const lines = text.split("\n");
  const lastBar = lines.map(isBar).lastIndexOf(true);
  const marked = lines.map((line, index) => {
    const names = index < lastBar ? /^\S.*?(?= :( |$))/u.exec(line)?.[0] : undefined;
    if (names !== undefined) {
      return `<span class="name">${escape(names)}</span>${escape(line.slice(names.length))}`;
    }
    return isBar(line) ? `<span class="quiet">${escape(line)}</span>` : escape(line);
  });
  return `<pre>${marked.join("\n")}</pre>`;
}

function isBar(line: string): boolean {
  return /^(={10,}|-{10,}[□∗])$/u.test(line);
}

function escape(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
