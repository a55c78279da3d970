// The details of a source line: what was proved there in the source's words, and then the derivation itself.
import { data, explore, make } from "./page.js";

/**
 * @typedef {[rule: number, line: number, depth: number, evidence: number | string | null, words: string | null]} Step
 * @typedef {{name: string, file: number, nodes: Step[]}} Section
 * @typedef {{text: string, hash: string, steps: number | null, trivial: boolean, answers: [number, string, boolean][]}} Obligation
 * @typedef {{section: Section, step: Step, parent?: Rule, premises: Rule[]}} Rule
 */

/** @type {{rules: string[], files: string[], solvers: string[], sections: Section[], obligations: Obligation[]}} */
const { rules, files, solvers, sections, obligations } = data;

const SHOWN_AT_ONCE = 200;
const DEEPEST_INDENT = 12;
const LONGEST_TRAIL = 6;

/** By the id of a line, the rules on it whose conclusions serve another line. */
const tops = indexByLine();

function indexByLine() {
  /** @type {Map<string, Rule[]>} */
  const found = new Map();
  for (const section of sections) {
    /** @type {Rule[]} */
    const path = [];
    for (const step of section.nodes) {
      const [, line, depth] = step;
      const parent = path[depth - 1];
      const rule = { section, step, parent, premises: [] };
      path[depth] = rule;
      parent?.premises.push(rule);
      if (parent?.step[1] === line) continue;
      const id = lineId(rule);
      if (!found.get(id)?.push(rule)) found.set(id, [rule]);
    }
  }
  return found;
}

/** @param {Rule} rule */
function lineId({ section, step }) {
  return `f${section.file}-${step[1]}`;
}

/** @param {Rule} rule @param {string} text */
function linkTo(rule, text) {
  const link = make("a", "", text);
  link.setAttribute("href", `#${lineId(rule)}`);
  return link;
}

/** The declaration and the rules that `rule` stands in. @param {Rule} rule */
function trail(rule) {
  const links = [];
  let above = rule.parent;
  for (; above && links.length < 2 * LONGEST_TRAIL; above = above.parent) {
    links.unshift(" › ", linkTo(above, rules[above.step[0]]));
  }
  return make("p", "trail", make("strong", "", rule.section.name), above ? " › …" : "", ...links);
}

/** @param {number} number */
function status(number) {
  return obligations[number].steps === null ? make("span", "chip doubtful", "only attested") : make("span", "chip good", "proved");
}

/** @param {number} number */
function showObligation(number) {
  const { text, hash, steps, answers } = obligations[number];
  const chips = answers.map(([solver, answer, isExact]) => {
    const tone = answer === "unsat" ? "" : answer === "sat" ? "bad" : "doubtful";
    return make("span", `chip ${tone}`, `${solvers[solver]}: ${answer}${isExact ? "" : " (simplified)"}`);
  });
  const proof = steps === null ? "It has no proof." : `The kernel checked its proof of ${steps} ${steps === 1 ? "step" : "steps"}.`;
  return make(
    "details", "",
    make("summary", "", `obligation ${number} `, status(number), ...chips),
    make("pre", "", text),
    make("p", "quiet", `It holds if this script is unsat. ${proof}`),
    make("p", "quiet hash", "SHA-256 ", make("code", "", hash)),
  );
}

/**
 * The rules of `root`'s line, each before its premises, and the premises that are on other lines.
 * @param {Rule} root
 */
function* below(root) {
  const pending = [root];
  for (let rule = pending.pop(); rule; rule = pending.pop()) {
    if (rule.step[1] === root.step[1]) rule.premises.toReversed().forEach((premise) => pending.push(premise));
    yield rule;
  }
}

/**
 * The derivation on one line. A premise on another line is a link.
 * @param {Rule[]} roots
 */
function* entries(roots) {
  let last;
  for (const root of roots) {
    if (!last || last.parent !== root.parent || last.section !== root.section) yield trail(root);
    last = root;
    for (const rule of below(root)) {
      const [name, line, depth, evidence] = rule.step;
      const entry = make("div", "rule", make("code", "", rules[name]));
      entry.style.setProperty("--depth", String(Math.min(DEEPEST_INDENT, depth - root.step[2])));
      if (line !== root.step[1]) {
        entry.append(" ", linkTo(rule, `line ${line}`));
      } else {
        if (typeof evidence === "number") entry.append(showObligation(evidence));
        if (typeof evidence === "string") entry.append(" an inferred invariant", make("pre", "", evidence));
      }
      yield entry;
    }
  }
}

/**
 * The next entries, and a button for the rest: one line may hold a whole program.
 * @param {Iterator<HTMLElement>} rest
 * @returns {HTMLElement[]}
 */
function portion(rest) {
  const shown = [];
  for (let next = rest.next(); !next.done; next = rest.next()) {
    if (shown.push(next.value) < SHOWN_AT_ONCE) continue;
    const more = make("button", "", "Show more");
    more.addEventListener("click", () => {
      document.getElementById("details")?.focus();
      more.replaceWith(...portion(rest));
    });
    return [...shown, more];
  }
  return shown;
}

/**
 * Steps in the source's words. Those that say the same are one.
 * @param {Step[]} steps
 */
function* claims(steps) {
  /** @type {Map<string, Step[]>} */
  const alike = new Map();
  for (const step of steps) {
    const words = step[4] ?? "";
    if (!alike.get(words)?.push(step)) alike.set(words, [step]);
  }
  for (const [words, all] of alike) {
    const numbers = all.map((step) => step[3]).filter((evidence) => typeof evidence === "number");
    const weakest = numbers.find((number) => obligations[number].steps === null) ?? numbers[0];
    const chip = numbers.length ? status(weakest) : make("span", "chip", "inferred");
    const text = words.split("`").map((piece, at) => (at % 2 ? make("code", "", piece) : piece));
    const times = all.length > 1 ? [make("span", "quiet", ` (${all.length} times)`)] : [];
    yield make("p", "claim", chip, make("span", "", ...text, ...times));
  }
}

/** @param {string} summary @param {Iterator<HTMLElement>} content */
function folded(summary, content) {
  return make("details", "fold", make("summary", "", summary), ...portion(content));
}

/** @param {number} count @param {string} noun */
function counted(count, noun) {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** @param {Rule[]} roots @param {number} line */
function describe(roots, line) {
  const steps = roots.flatMap((root) => [...below(root)].map(({ step }) => step)).filter((step) => step[1] === line);
  const count = steps.filter(([, , , evidence]) => typeof evidence === "number").length;
  const worded = steps.filter(([, , , , words]) => words !== null);
  /** @type {(step: Step) => boolean} */
  const isTrivial = ([, , , evidence]) => typeof evidence === "number" && obligations[evidence].trivial && obligations[evidence].steps !== null;
  const [trivial, telling] = [worded.filter(isTrivial), worded.filter((step) => !isTrivial(step))];
  const explained = make(
    "div", "explained",
    make("h4", "", "In the source's words"),
    make("p", "quiet", "The wording is pts's. The kernel checked the formulas below."),
    ...portion(claims(telling)),
  );
  if (trivial.length) explained.append(folded(`${counted(trivial.length, "claim")} about constants alone`, claims(trivial)));
  const derivation = folded(`The rules and ${counted(count, "obligation")}, in SMT-LIB`, entries(roots));
  derivation.toggleAttribute("open", worded.length === 0);
  const checked = make("div", "checked", make("h4", "", "What the kernel checked"), derivation);
  return worded.length ? [explained, checked] : [checked];
}

explore((id) => {
  const [file, line] = id.slice(1).split("-").map(Number);
  const roots = tops.get(id);
  const heading = make("h3", "", `${files[file]}:${line}`);
  return [heading, ...(roots ? describe(roots, line) : [make("p", "quiet", "No rule stands on this line.")])];
});
