"use strict";
const data = JSON.parse(document.getElementById("data").textContent);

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
const table = (heads, rows) => html("table", {}, html("tr", {}, heads.map((head) => html("th", {}, head))), rows);
const row = (cells) => html("tr", {}, cells.map((cell) => html("td", {}, String(cell))));
const isFailure = (reply) => reply === null || /^([45]\d\d\b|\w*(Error|Exception)\b|E[A-Z]{4,}$|-?ERR\b)/.test(reply);

/** A button that does `action`. */
function control(attributes, children, action) {
  const button = html("button", attributes, children);
  button.addEventListener("click", action);
  return button;
}
