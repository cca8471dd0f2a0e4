// Starts `leaf lsp`, and connects it to the goal panel and to the input of symbols.

import * as vscode from "vscode";
import { LanguageClient, State } from "vscode-languageclient/node";

import { replaceNames } from "./input";
import { GoalPanel } from "./panel";
import type { Goals, NamedSymbol, Progress } from "./protocol";

let client: LanguageClient | undefined;
let symbols: NamedSymbol[] = [];

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const output = vscode.window.createOutputChannel("leaf");
  const panel = new GoalPanel(askGoals);
  const unchecked = vscode.window.createTextEditorDecorationType({
    overviewRulerColor: new vscode.ThemeColor("editorOverviewRuler.rangeHighlightForeground"),
    overviewRulerLane: vscode.OverviewRulerLane.Left,
  });
  const onProgress = (progress: Progress): void => {
    markUnchecked(unchecked, progress);
    if (progress.done) {
      void panel.refresh();
    }
  };
  // One at a time, or two servers could be left running.
  let restarting = Promise.resolve();
  const restart = (): Promise<void> =>
    (restarting = restarting.then(async () => {
      await deactivate();
      await start(output, onProgress);
      void panel.refresh();
    }));

  context.subscriptions.push(
    output,
    panel,
    unchecked,
    vscode.commands.registerCommand("leaf.showGoals", panel.show.bind(panel)),
    vscode.commands.registerCommand("leaf.restart", restart),
    vscode.window.onDidChangeActiveTextEditor(() => panel.refresh()),
    vscode.window.onDidChangeTextEditorSelection(() => panel.refresh()),
    vscode.workspace.onDidChangeTextDocument(async (event) => {
      if (event.document.languageId === "leaf") {
        void panel.refresh();
        await replaceNames(settings().get("replaceSymbols") === true ? symbols : [], event);
      }
    }),
    vscode.workspace.onDidChangeConfiguration(async (event) => {
      if (["leaf.path", "leaf.includeFolders"].some((key) => event.affectsConfiguration(key))) {
        await restart();
      }
    }),
  );
  await restart();
  if (client !== undefined && settings().get("openGoals") === true) {
    panel.show();
  }
}

export async function deactivate(): Promise<void> {
  const stopping = client;
  client = undefined;
  // A server that does not answer is ended all the same.
  await stopping?.dispose().catch(() => undefined);
}

async function start(
  outputChannel: vscode.OutputChannel,
  onProgress: (progress: Progress) => void,
): Promise<void> {
  const command = settings().get("path", "leaf");
  const folders = settings().get<string[]>("includeFolders", []);
  const starting = new LanguageClient(
    "leaf",
    { command, args: ["lsp", ...folders.map((folder) => `--include=${folder}`)] },
    {
      documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "leaf" })),
      outputChannel,
    },
  );
  starting.onNotification("leaf/progress", onProgress);
  try {
    await starting.start();
    symbols = await starting.sendRequest<NamedSymbol[]>("leaf/symbols");
    client = starting;
  } catch (error) {
    void vscode.window.showErrorMessage(
      `Cannot run "${command} lsp": ${String(error)}. Install leaf, or correct the settings ` +
        "leaf.path and leaf.includeFolders.",
    );
  }
}

async function askGoals(
  { document, selection }: vscode.TextEditor,
  token: vscode.CancellationToken,
): Promise<Goals | undefined> {
  // Lets the client hear of the change that moved the cursor before it hears the question.
  await new Promise((resolve) => setTimeout(resolve));
  if (client?.state !== State.Running) {
    return undefined;
  }
  const place = client.code2ProtocolConverter.asTextDocumentPositionParams(
    document,
    selection.active,
  );
  return client.sendRequest<Goals>("leaf/goals", place, token);
}

/** Shades the scroll bar beside the part of a script that is still to be checked. */
function markUnchecked(
  decoration: vscode.TextEditorDecorationType,
  { uri, checked, done }: Progress,
): void {
  for (const editor of vscode.window.visibleTextEditors) {
    if (editor.document.uri.toString() === uri) {
      const rest = new vscode.Range(checked.line, checked.character, editor.document.lineCount, 0);
      editor.setDecorations(decoration, done ? [] : [rest]);
    }
  }
}

function settings(): vscode.WorkspaceConfiguration {
  return vscode.workspace.getConfiguration("leaf");
}
