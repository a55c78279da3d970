// The details of a Java method: its condition, its effect, and what its verdict assumes.
import { data, explore, make } from "./page.js";

/**
 * @typedef {object} Method
 * @property {string} name
 * @property {string} package
 * @property {string} place
 * @property {string} verdict
 * @property {string | null} silenced
 * @property {string[]} protocols
 * @property {string | null} requires
 * @property {string | null} effect
 * @property {string | null} reason
 * @property {string[]} assumptions
 * @property {string | null} id
 */

/** @type {Method[]} */
const methods = data;

/** Backquotes mark code. @param {string} text */
function prose(text) {
  return text.split("`").map((part, number) => (number % 2 ? make("code", "", part) : part));
}

/** @param {string} heading @param {string} tag @param {string | null} text */
function paragraph(heading, tag, text) {
  return text === null ? [] : [make("h4", "", heading), make(tag, "", ...prose(text))];
}

/** @param {string} heading @param {string[]} items */
function listing(heading, items) {
  const entries = items.map((item) => make("li", "", ...prose(item)));
  return items.length ? [make("h4", "", heading), make("ul", "", ...entries)] : [];
}

/** One part on each line. A part that names a callee links to it. @param {string | null} requires */
function condition(requires) {
  if (requires === null) return [];
  const lines = requires.split("; ").flatMap((part) => {
    const [, pack, name] = /^(?:the condition of|that) (?:(\S+)\.)?([^.\s]+\.[^.\s]+)/.exec(part) ?? [];
    const start = `${name?.replace(/^(.*)\.<init>$/, "new $1")}(`;
    const callee = methods.findIndex((it) => it.verdict !== "proved" && it.name.startsWith(start) && (!pack || it.package === pack));
    if (callee < 0) return [part, "\n"];
    const link = make("a", "", part);
    link.setAttribute("href", `#m${callee}`);
    return [link, "\n"];
  });
  return [make("h4", "", "Requires"), make("pre", "", ...lines.slice(0, -1))];
}

explore((row) => {
  const { name, place, verdict, silenced, protocols, requires, effect, reason, assumptions, id } = methods[Number(row.slice(1))];
  const chips = [make("span", `chip ${verdict}`, verdict), ...(silenced ? [make("span", "chip", silenced)] : [])];
  return [
    make("h3", "", name),
    make("p", "", ...chips, make("span", "quiet", place)),
    ...condition(requires),
    ...paragraph("Effect", "p", effect),
    ...paragraph("Why it is undecided", "p", reason),
    ...listing("Assumes", assumptions),
    ...listing("Protocols", protocols),
    ...paragraph("The bundle that the kernel accepted", "pre", id),
  ];
});
