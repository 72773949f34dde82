/** For each step so far: the state before it, its input as a line, its reply, and the lines of the rule that fired. */
const past = [];
let state = initialState(data);

/** A box for each parameter, and one more each time that an input has it again. */
const boxes = new Map();
function boxFor(parameter, nth) {
  const { name, examples } = data.parameters[parameter];
  const label = nth ? `${name}${nth + 1}` : name;
  if (!boxes.has(label)) {
    const box = html("input", { list: `examples-${parameter}`, name: label, value: examples[nth % examples.length] ?? "" });
    box.addEventListener("input", render);
    boxes.set(label, box);
  }
  return boxes.get(label);
}
const boxesOf = data.inputs.map(({ holes }) => holes.map((hole, at) => boxFor(hole, holes.slice(0, at).filter((own) => own === hole).length)));

const valuesOf = (input) => boxesOf[input].map((box) => valueOf(box.value.trim()));
const lineOf = (input) => data.inputs[input].texts.map((text, at) => text + (valuesOf(input)[at] ?? "")).join("");

function take(input) {
  const answer = react(data, state, input, valuesOf(input));
  past.push({ state, line: lineOf(input), reply: answer.reply ?? "no", lines: data.inputs[input].lines[answer.fired] });
  state = answer.state;
  for (const [parameter, id] of answer.given) boxFor(parameter, 0).value = id;
  render();
}

function rewind(length) {
  state = past.splice(length)[0]?.state ?? state;
  render();
}

function card({ name, columns, is_variable: isVariable, default: fallback }, at) {
  const [rows, before] = [state.tables[at], (past.at(-1)?.state ?? state).tables[at]];
  const kind = `card variable${JSON.stringify(rows) === JSON.stringify(before) ? "" : " moved"}`;
  if (isVariable && columns.length === 1) return html("div", { class: kind }, `${name} = `, html("span", { class: "now" }, asText(rows[0]?.[0] ?? fallback)));
  const body = table(columns.map((column) => column.name), rows.map((cells) => row(cells.map(asText))));
  return html("div", { class: kind }, html("strong", {}, name), body, rows.length ? [] : html("p", { class: "hint" }, "empty"));
}

/** The fields of the things of one kind. */
function thingCard({ name, keys, fields }, at) {
  const cells = ([key, values]) => row([...JSON.parse(key), ...values].map((value) => (value === undefined ? "(not known)" : asText(value))));
  const rows = [...state.fields[at]].map(cells);
  const body = table([...keys, ...fields.map((field) => field.name)], rows);
  return html("div", { class: "card variable" }, html("strong", {}, `fields of ${name}`), body, rows.length ? [] : html("p", { class: "hint" }, "empty"));
}

function inputButton(input) {
  const { reply } = react(data, state, input, valuesOf(input));
  const button = html("button", reply === null ? { class: "refused" } : {}, `${lineOf(input)} / ${shorten(reply ?? "no", 80)}`);
  button.addEventListener("click", () => take(input));
  return button;
}

const markValues = showDiagrams(data.diagrams);
/** Only a variable without keys has one value to mark. */
const present = (at) => (data.tables[at].columns.length > 1 ? -1 : data.diagrams[at].values.indexOf(asText(state.tables[at][0]?.[0] ?? data.tables[at].default)));

function render() {
  markValues(present);
  replace(byId("variables"), [...data.tables.map(card), ...data.schema.things.map(thingCard)]);
  const step = ({ line, reply, lines }, at) =>
    html("li", {}, html("strong", {}, line), `: ${reply}`, at === past.length - 1 ? html("pre", { class: "hint" }, lines.join("\n  ")) : []);
  replace(byId("steps"), past.length ? past.map(step) : [html("p", {}, "At the start. Click an input.")]);
  byId("steps").scrollTop = byId("steps").scrollHeight;
  const wanted = byId("filter").value.toLowerCase();
  const focused = [...byId("enabled").children].indexOf(document.activeElement);
  replace(byId("enabled"), [...data.inputs.keys()].filter((input) => lineOf(input).toLowerCase().includes(wanted)).map(inputButton));
  byId("enabled").children[focused]?.focus({ preventScroll: true });
  byId("back").disabled = byId("restart").disabled = !past.length;
}

const variables = data.tables.filter((own) => own.is_variable).length;
const sizes = [[data.tables.length - variables, "table"], [variables, "variable"]].filter(([number]) => number);
showSummary(sizes.map(([number, noun]) => count(number, noun)).join(", ") || (data.schema.things.length ? "only fields" : "no state"),
  `${count(data.inputs.reduce((sum, input) => sum + input.rules.length, 0), "rule")}, over ${count(data.inputs.length, "input")}`);
replace(byId("values"), [
  ...[...boxes].map(([label, box]) => html("label", {}, label, box)),
  ...data.parameters.map(({ examples }, at) => html("datalist", { id: `examples-${at}` }, examples.map((value) => html("option", { value })))),
]);
byId("text").textContent = data.text;
byId("back").addEventListener("click", () => rewind(past.length - 1));
byId("restart").addEventListener("click", () => rewind(0));
byId("filter").addEventListener("input", render);
byId("filter").hidden = data.inputs.length <= 30;
render();
