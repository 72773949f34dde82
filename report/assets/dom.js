"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
/** Each view adds a function that takes the position after every step. */
const views = [];

const byId = (id) => document.getElementById(id);
const count = (number, one, many = one + "s") => `${number.toLocaleString("en")} ${number === 1 ? one : many}`;
const shorten = (text, most) => ([...text].length > most ? [...text].slice(0, most - 1).join("") + "…" : text);
const largest = (numbers) => numbers.reduce((most, number) => Math.max(most, number), 0);

/** Strings among the children become text nodes, never markup. */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  for (const child of children.flat()) element.append(child);
  return element;
}
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
function replace(element, children) {
  element.replaceChildren();
  fill(element, {}, children);
}

/** For each action, its components and their columns. */
const holders = data.actions.map(() => []);
data.components.forEach((part, index) => part.actions.forEach((action, column) => holders[action].push([index, column])));

/** A component's state after the action in `column`, or null if it refuses. */
function after(part, state, column) {
  if (part.effects) {
    const [take, give] = part.effects[column];
    return state >= take ? state - take + give : null;
  }
  const row = part.rows[state];
  for (let i = 0; i < row.length; i += 2) if (row[i] === part.actions[column]) return row[i + 1];
  return null;
}
