// The goal panel's page. It runs no script, and all text from the server is escaped.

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

/** A page that shows the goals, and the messages of the sentence at the cursor. */
export function goalsPage(answer: Goals): string {
  const parts = answer.messages.map(
    ({ severity, message }) => `<pre class="message severity-${severity}">${escape(message)}</pre>`,
  );
  if (answer.skipped) {
    parts.push(note("Not checked: an earlier sentence has an error."));
  }
  return page([...proof(answer), ...parts]);
}

/** A page that says only `text`. */
export function notePage(text: string): string {
  return page([note(text)]);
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

function note(text: string): string {
  return `<p class="quiet">${escape(text)}</p>`;
}

function page(parts: string[]): string {
  return `<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>${STYLE}</style></head>
<body>${parts.join("\n")}</body></html>`;
}

function escape(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
