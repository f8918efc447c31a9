// Highlighting. Colours are in the style sheet, so that they follow light and dark.

import { HighlightStyle, StreamLanguage, type StringStream, syntaxHighlighting } from "@codemirror/language";
import { tags } from "@lezer/highlight";

export const NAME = /_*\p{L}[\p{L}\p{M}0-9_']*/u;
const BLOCK = /^(ltc)?vocabulary$|^(theory|structure|factlist|query|term|procedure|namespace)$/i;
const words = (text: string) => new Set(text.split(" "));
export const KEYWORDS = words(
  "include using type partial extern extend except replace isa contains constructed from define in sat",
);
const BUILT_IN = words("true false nat int float char string card sum prod min max abs MIN MAX SUCC PRED");
const LUA = words("and break do else elseif end for function if in local nil not or repeat return then until while");

interface State {
  inComment: boolean;
  depth: number;
  /** The depth outside the procedure that is being read. */
  outsideLua: number | null;
  previous: string;
}

function wordStyle(word: string, stream: StringStream, state: State): string | null {
  if (state.outsideLua !== null && state.depth > state.outsideLua) return LUA.has(word) ? "keyword" : null;
  if (BLOCK.test(state.previous) || state.previous === "type") return "typeName";
  if (BLOCK.test(word) && stream.match(/^\s+[\p{L}_]/u, false)) {
    if (word.toLowerCase() === "procedure" && state.previous !== "=") state.outsideLua = state.depth;
    return "keyword";
  }
  if (KEYWORDS.has(word)) return "keyword";
  if (BUILT_IN.has(word)) return "atom";
  return stream.peek() === "(" ? "propertyName" : null;
}

function codeStyle(stream: StringStream, state: State): string | null {
  if (stream.match(/^"([^"\\]|\\.)*"?|^'([^'\\]|\\.)*'/)) return "string";
  if (state.previous === "include" && stream.match(/^<[^>]*>/)) return "string";
  if (stream.match(/^\d+(\.\d+([eE][+-]?\d+)?)?/)) return "number";
  if (stream.match(NAME)) return wordStyle(stream.current(), stream, state);
  if (stream.match(/^[!?#&|~<>=+*/%^-]/)) return "operator";
  const character = stream.next();
  if (character === "{") state.depth++;
  if (character === "}") state.depth = Math.max(state.depth - 1, 0);
  if (character === "}" && state.depth === state.outsideLua) state.outsideLua = null;
  return null;
}

const idp = StreamLanguage.define<State>({
  name: "idp",
  startState: () => ({ inComment: false, depth: 0, outsideLua: null, previous: "" }),
  token(stream, state) {
    if (state.inComment || stream.match("/*")) {
      state.inComment = !stream.match(/^.*?\*\//);
      if (state.inComment) stream.skipToEnd();
      return "comment";
    }
    if (stream.eatSpace()) return null;
    if (stream.match(/^(\/\/|--).*/)) return "comment";
    const style = codeStyle(stream, state);
    state.previous = BLOCK.test(stream.current()) && style !== "keyword" ? "" : stream.current();
    return style;
  },
  indent: (state, after, context) => (state.depth - Number(after.startsWith("}"))) * context.unit,
  languageData: {
    commentTokens: { line: "//", block: { open: "/*", close: "*/" } },
    closeBrackets: { brackets: ["(", "[", "{", '"'] },
    indentOnInput: /^\s*\}$/,
  },
});

const styled = ["keyword", "comment", "string", "number", "atom", "operator", "typeName", "propertyName"] as const;
export const language = [
  idp,
  syntaxHighlighting(HighlightStyle.define(styled.map((name) => ({ tag: tags[name], class: `idp-${name}` })))),
];
