// Which typed text stands for a symbol.

import type { NamedSymbol } from "./protocol";

/** The symbol whose name ends `before`, if typing `typed` next shows that the name is whole. */
export function finishedSymbol(
  symbols: readonly NamedSymbol[],
  before: string,
  typed: string,
): NamedSymbol | undefined {
  // The backslash of `/\` starts no name.
  const name = /(?<!\/)\\(?:[A-Za-z]+|_[A-Za-z0-9])$/.exec(before)?.[0];
  const goesOn = /^[A-Za-z]/.test(typed) && !name?.startsWith("\\_");
  return typed === "" || goesOn ? undefined : symbols.find((symbol) => symbol.name === name);
}
