// The panel that follows the cursor with the goals.

import { randomUUID } from "node:crypto";

import * as vscode from "vscode";

import { goalsView, note, page } from "./page";
import type { Goals } from "./protocol";

/** An answer that takes longer than this many milliseconds is waiting for the checker. */
const PATIENCE = 400;

/** Asks the server. Gives `undefined` if none is running. */
export type AskGoals = (
  editor: vscode.TextEditor,
  token: vscode.CancellationToken,
) => Promise<Goals | undefined>;

export class GoalPanel implements vscode.Disposable {
  private panel: vscode.WebviewPanel | undefined;
  private editor: vscode.TextEditor | undefined;
  private body = "";
  private request: vscode.CancellationTokenSource | undefined;

  constructor(private readonly ask: AskGoals) {}

  /** Opens the panel beside the script, which keeps the focus. */
  show(): void {
    if (this.panel === undefined) {
      const place = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
      this.panel = vscode.window.createWebviewPanel("leaf.goals", "Goals", place, {
        enableScripts: true,
        localResourceRoots: [],
      });
      this.panel.webview.html = page(randomUUID());
      this.panel.webview.onDidReceiveMessage(() => this.panel?.webview.postMessage(this.body));
      this.panel.onDidDispose(() => (this.panel = undefined));
    } else {
      this.panel.reveal(undefined, true);
    }
    void this.refresh();
  }

  /** Shows the goals at the cursor of the script that last had the focus. */
  async refresh(): Promise<void> {
    const active = vscode.window.activeTextEditor;
    if (active?.document.languageId === "leaf") {
      this.editor = active;
    }
    this.request?.cancel();
    if (this.panel === undefined) {
      return;
    }
    if (this.editor === undefined || this.editor.document.isClosed) {
      this.display(note("No script is open."));
      return;
    }
    this.request = new vscode.CancellationTokenSource();
    const token = this.request.token;
    const display = (body: string): void => {
      if (!token.isCancellationRequested) {
        this.display(body);
      }
    };
    const timer = setTimeout(display, PATIENCE, note("Checking…"));
    try {
      const goals = await this.ask(this.editor, token);
      display(goals === undefined ? note("The server is not running.") : goalsView(goals));
    } catch (error) {
      display(note(error instanceof Error ? error.message : String(error)));
    } finally {
      clearTimeout(timer);
    }
  }

  dispose(): void {
    this.request?.cancel();
    this.panel?.dispose();
  }

  private display(body: string): void {
    if (this.body !== body) {
      this.body = body;
      void this.panel?.webview.postMessage(body);
    }
  }
}
