// The details of a Java method: its condition, its effect, and what its verdict assumes.
import { data, explore, make } from "./page.js";

/**
 * @typedef {object} Method
 * @property {string} name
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

explore((row) => {
  const { name, place, verdict, silenced, protocols, requires, effect, reason, assumptions, id } = methods[Number(row.slice(1))];
  const chips = [make("span", `chip ${verdict}`, verdict), ...(silenced ? [make("span", "chip", silenced)] : [])];
  return [
    make("h3", "", name),
    make("p", "", ...chips, make("span", "quiet", place)),
    ...paragraph("Requires", "pre", requires),
    ...paragraph("Effect", "p", effect),
    ...paragraph("Why it is undecided", "p", reason),
    ...listing("Assumes", assumptions),
    ...listing("Protocols", protocols),
    ...paragraph("The bundle that the kernel accepted", "pre", id),
  ];
});
