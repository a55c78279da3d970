// The grammar, run by the tokenizer that VS Code uses.

const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { test } = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const repository = path.join(__dirname, "../../..");
const read = (/** @type {string} */ name) => fs.readFileSync(path.join(repository, name), "utf8");

const engine = fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"));
const loading = new textmate.Registry({
  onigLib: oniguruma.loadWASM(engine).then(() => oniguruma),
  loadGrammar: async () => JSON.parse(read("editors/vscode/syntaxes/pts.tmLanguage.json")),
}).loadGrammar("source.pts");

/**
 * Each token that is not blank, with its innermost scope.
 * @param {string} text
 */
async function tokens(text) {
  const grammar = await loading;
  assert.ok(grammar);
  let state = textmate.INITIAL;
  return text.split("\n").flatMap((line) => {
    const result = grammar.tokenizeLine(line, state);
    state = result.ruleStack;
    return result.tokens
      .map((token) => ({ text: line.slice(token.startIndex, token.endIndex).trim(), scope: token.scopes.at(-1) ?? "" }))
      .filter((token) => token.text);
  });
}

for (const [text, word, scope] of [
  ["state open case of Parser;", "open", "entity.name.type"],
  ["method void start()[unique Safe(n, m) -> Close >> none]", "start", "entity.name.function"],
  ["unique Safe(n, m) -> Close", "Safe", "entity.name.type"],
  ["this <- Open;", "<-", "keyword.operator.transition"],
  ["this ← Open;", "←", "keyword.operator.transition"],
  ['import "bag.pts" as bag with N = 2;', "as", "keyword.control"],
  ['import "bag.pts" as bag with N = 2;', "bag", "entity.name.namespace"],
  ['import "bag.pts" as bag with N = 2;', "with", "keyword.control"],
  ["var as = with + param;", "as", "variable.other"],
  ["var as = with + param;", "param", "variable.other"],
  ["param val N = 1;", "param", "storage.modifier"],
  ["json::newWriter()", "json", "entity.name.namespace"],
  ["json::newWriter()", "newWriter", "entity.name.function"],
  ['@java("a.B") state B;', "@java", "entity.other.attribute-name"],
  ["a ==> b", "==>", "keyword.operator"],
  ["Safe(in' = 1)", "in'", "variable.other"],
  ["var éif = 1;", "éif", "variable.other"],
  ["val MAX_SIZE = 0xFF_FF;", "MAX_SIZE", "constant.other"],
  ["val MAX_SIZE = 0xFF_FF;", "0xFF_FF", "constant.numeric"],
  ['print("a\\"// b", c);', "c", "variable.other"],
  ['print("\\q");', "\\q", "invalid.illegal.escape"],
  ['print("unclosed\nwhile', "while", "keyword.control"],
  ["/* a\nwhile\n*/", "while", "comment.block"],
  ["/* /* */ while", "while", "keyword.control"],
]) {
  test(`${word} in ${JSON.stringify(text)}`, async () => {
    assert.equal((await tokens(text)).find((token) => token.text === word)?.scope, `${scope}.pts`);
  });
}

test("every word that the lexer reserves is highlighted", async () => {
  const words = read("front/src/syntax/token.rs").match(/(?<=\b[A-Z]\w* ")\w+(?=")/g) ?? [];
  assert.ok(words.length > 40);
  const plain = (await tokens(words.join("\n"))).filter(({ scope }) => /^(source|entity|variable\.other)/.test(scope));
  assert.deepEqual(plain, []);
});

test("in the library only punctuation is left plain", async () => {
  for (const name of fs.readdirSync(path.join(repository, "front/std"))) {
    const plain = (await tokens(read(`front/std/${name}`))).filter(({ scope }) => /^(source|invalid)/.test(scope));
    assert.match(plain.map((token) => token.text).join(""), /^[\s()[\]{},;.]+$/, name);
  }
});
