/** For each step so far: the state and the boxes before it, its input as a line, its reply, and the lines of the rule that fired. */
const past = [];
let state = initialState(data);

/** A box for each parameter, and one more each time that an input has it again. */
const boxes = new Map();
function boxFor(parameter, nth) {
  const { name, examples, is_id: isId } = data.parameters[parameter];
  const label = nth ? `${name}${nth + 1}` : name;
  if (!boxes.has(label)) {
    const box = html("input", { list: `examples-${parameter}`, name: label, value: examples[nth % examples.length] ?? "" });
    if (isId) box.dataset.isId = "yes";
    box.addEventListener("input", render);
    boxes.set(label, box);
  }
  return boxes.get(label);
}
const boxesOf = data.inputs.map(({ holes }) => holes.map((hole, at) => boxFor(hole, holes.slice(0, at).filter((own) => own === hole).length)));

const valuesOf = (input) => boxesOf[input].map((box) => valueOf(box.value.trim()));
const lineWith = (input, values) => data.inputs[input].texts.map((text, at) => text + (values[at] ?? "")).join("");
const lineOf = (input) => lineWith(input, valuesOf(input));
const isFailure = (reply) => reply === null || /^([45]\d\d\b|\w*(Error|Exception)\b)/.test(reply);

/** Why the model says nothing of what is in a box of `parameter`, or nothing if it does. */
function objection(parameter, box) {
  const [{ range, choices }, text] = [data.parameters[parameter], box.value.trim()];
  if (range && !(/^-?\d+$/.test(text) && range[0] <= Number(text) && Number(text) <= range[1])) return `${box.name} must be from ${range[0]} to ${range[1]}`;
  if (choices && !choices.includes(text)) return `${box.name} must be one of ${choices.join(", ")}`;
  return text ? "" : `${box.name} needs a value`;
}
const objectionTo = (input) => boxesOf[input].map((box, at) => objection(data.inputs[input].holes[at], box)).find(Boolean);

function take(input, values) {
  const answer = react(data, state, input, values);
  const ids = [...boxes.values()].filter((box) => box.dataset.isId).map((box) => [box, box.value]);
  past.push({ state, ids, line: lineWith(input, values), reply: answer.reply ?? "no", lines: data.inputs[input].lines[answer.fired] });
  state = answer.state;
  for (const [parameter, id] of answer.given) boxFor(parameter, 0).value = id;
  render();
}

function rewind(length) {
  const [first] = past.splice(length);
  state = first?.state ?? state;
  for (const [box, value] of first?.ids ?? []) box.value = value;
  render();
}

/** Starts again, and takes the steps of `trace`. A line is the input that has most text of its own. */
function replay(trace) {
  const literal = (text) => text.replace(/[.*+?^${}()|[\]\\]/g, "\\$&");
  const patterns = data.inputs.map(({ texts }, input) => [input, new RegExp(`^${texts.map(literal).join("(.+?)")}$`), texts.join("").length]);
  rewind(0);
  for (const line of trace) {
    const [best] = patterns.filter(([, pattern]) => pattern.test(line)).sort((one, other) => other[2] - one[2]);
    if (best) take(best[0], line.match(best[1]).slice(1).map(valueOf));
  }
  byId("stepper").scrollIntoView({ block: "nearest" });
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
  if (objectionTo(input)) return html("button", { class: "refused", disabled: "" }, `${lineOf(input)}: ${objectionTo(input)}`);
  const { reply } = react(data, state, input, valuesOf(input));
  const button = html("button", isFailure(reply) ? { class: "refused" } : {}, `${lineOf(input)} / ${shorten(reply ?? "no", 80)}`);
  button.addEventListener("click", () => take(input, valuesOf(input)));
  return button;
}

const markValues = showDiagrams(data.diagrams);
/** Only a variable without keys has one value to mark. */
const present = (at) => (data.tables[at].columns.length > 1 ? -1 : data.diagrams[at].values.indexOf(asText(state.tables[at][0]?.[0] ?? data.tables[at].default)));

function render() {
  markValues(present);
  replace(byId("variables"), [...data.tables.map(card), ...data.schema.things.map(thingCard)]);
  const step = ({ line, reply, lines }, at) =>
    html("li", {}, html("details", at === past.length - 1 ? { open: "" } : {},
      html("summary", {}, html("strong", {}, line), `: ${reply}`), html("pre", { class: "hint" }, lines.join("\n  "))));
  replace(byId("steps"), past.length ? past.map(step) : [html("p", {}, "At the start. Click an input.")]);
  byId("steps").scrollTop = byId("steps").lastChild.offsetTop;
  const wanted = byId("filter").value.toLowerCase();
  const focused = [...byId("enabled").children].indexOf(document.activeElement);
  replace(byId("enabled"), [...data.inputs.keys()].filter((input) => lineOf(input).toLowerCase().includes(wanted)).map(inputButton));
  byId("enabled").children[focused]?.focus({ preventScroll: true });
  byId("back").disabled = byId("restart").disabled = !past.length;
}

const variables = data.tables.filter((own) => own.is_variable).length;
const sizes = [[data.tables.length - variables, "table"], [variables, "variable"]].filter(([number]) => number);
showSummary(sizes.map(([number, noun]) => count(number, noun)).join(", ") || (data.schema.things.length ? "only fields" : "no state"),
  `${count(data.inputs.reduce((sum, input) => sum + input.rules.length, 0), "rule")}, over ${count(data.inputs.length, "input")}`, replay);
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
