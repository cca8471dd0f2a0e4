// What `leaf lsp` adds to the Language Server Protocol. `docs/editors.md` describes each message.

import type { Position } from "vscode-languageclient";

/** The answer to `leaf/goals`. */
export interface Goals {
  proof: string | null;
  text: string | null;
  goals: string[];
  waiting: number;
  skipped: boolean;
  messages: { severity: 1 | 2 | 3; message: string }[];
}

/** An entry of the answer to `leaf/symbols`. */
export interface NamedSymbol {
  name: string;
  symbol: string;
}

/** The parameters of `leaf/progress`. */
export interface Progress {
  uri: string;
  version: number;
  checked: Position;
  done: boolean;
}
