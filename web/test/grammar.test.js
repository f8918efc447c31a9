// The TextMate grammar, run by the engine that VS Code uses.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";

await oniguruma.loadWASM(readFileSync("node_modules/vscode-oniguruma/release/onig.wasm"));
const registry = new textmate.Registry({
  onigLib: Promise.resolve({
    createOnigScanner: oniguruma.createOnigScanner,
    createOnigString: oniguruma.createOnigString,
  }),
  loadGrammar: async () => JSON.parse(readFileSync("../editors/vscode/idp.tmLanguage.json", "utf8")),
});
const grammar = await registry.loadGrammar("source.idp");

test("each kind of token gets its scope", () => {
  const text = `include <revocation> // remark
    vocabulary V { type Café isa nat /* in
      between */ }
    structure S : V { P = procedure given() }
    procedure main() { local t = { "}" } }
    theory T : V { !x' y': min2(x', y') <=> "text" ~= 1.5. }`;
  /** @type {Map<string, string | undefined>} */
  const scopes = new Map();
  let stack = textmate.INITIAL;
  for (const line of text.split("\n")) {
    assert(grammar);
    const { tokens, ruleStack } = grammar.tokenizeLine(line, stack);
    for (const token of tokens) scopes.set(line.slice(token.startIndex, token.endIndex).trim(), token.scopes.at(-1));
    stack = ruleStack;
  }
  const expected = {
    "<revocation>": "string.other.library.idp",
    "// remark": "comment.line.idp",
    between: "comment.block.idp",
    Café: "entity.name.type.idp",
    main: "entity.name.function.idp",
    local: "keyword.control.lua",
    theory: "storage.type.idp",
    "!": "keyword.control.quantifier.idp",
    "x'": "variable.other.idp",
    min2: "entity.name.function.idp",
    "<=>": "keyword.operator.idp",
    '"text"': "string.quoted.double.idp",
    1.5: "constant.numeric.idp",
  };
  assert.deepEqual(Object.fromEntries(Object.keys(expected).map((token) => [token, scopes.get(token)])), expected);
  assert.equal(stack.depth, 1);
});
