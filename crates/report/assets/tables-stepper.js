/** The model with data that is played, its state, and a box for each value of its inputs. */
let [model, state, boxes, boxesOf] = [null, null, new Map(), []];
/** For each step so far: the state and the ids before it, its input as a line, its reply, and the lines of the rule that fired. */
const past = [];
/** The position of the step whose effect is shown, if it is not the latest. */
let guiltyStep;
let afterRender = () => {};

/** A box for each parameter, and one more each time that an input has it again. */
function boxFor(parameter, nth) {
  const { name, examples, is_id: isId } = model.parameters[parameter];
  const label = nth ? `${name}${nth + 1}` : name;
  if (!boxes.has(label)) {
    const box = html("input", { list: `examples-${parameter}`, name: label, value: examples[nth % examples.length] ?? "" });
    if (isId) box.dataset.isId = "yes";
    box.addEventListener("input", render);
    boxes.set(label, box);
  }
  return boxes.get(label);
}

/** Starts the stepper on `chosen`. */
function play(chosen) {
  [model, state, boxes, past.length, guiltyStep] = [chosen, initialState(chosen), new Map(), 0, undefined];
  boxesOf = model.inputs.map(({ holes }) => holes.map((hole, at) => boxFor(hole, holes.slice(0, at).filter((earlier) => earlier === hole).length)));
  replace(byId("values"), [
    ...[...boxes].map(([label, box]) => html("label", {}, label, box)),
    ...model.parameters.map(({ examples }, at) => html("datalist", { id: `examples-${at}` }, examples.map((value) => html("option", { value })))),
  ]);
  byId("filter").value = "";
  byId("filter").hidden = model.inputs.length <= 30;
  render();
}

const valuesOf = (input) => boxesOf[input].map((box) => valueOf(box.value.trim()));
const lineWith = (input, values) => model.inputs[input].texts.map((text, at) => text + (values[at] ?? "")).join("");
const lineOf = (input) => lineWith(input, valuesOf(input));

/** Why the model says nothing of what is in a box of `parameter`, or nothing if it does. */
function objection(parameter, box) {
  const [{ range, choices }, text] = [model.parameters[parameter], box.value.trim()];
  if (range && !(/^-?\d+$/.test(text) && range[0] <= Number(text) && Number(text) <= range[1])) return `${box.name} must be from ${range[0]} to ${range[1]}`;
  if (choices && !choices.includes(text)) return `${box.name} must be one of ${choices.join(", ")}`;
  return text ? "" : `${box.name} needs a value`;
}

const objectionTo = (input) => boxesOf[input].map((box, at) => objection(model.inputs[input].holes[at], box)).find(Boolean);

function take(input, values) {
  const answer = react(model, state, input, values);
  const ids = [...boxes.values()].filter((box) => box.dataset.isId).map((box) => [box, box.value]);
  past.push({ state, ids, line: lineWith(input, values), reply: answer.reply, lines: model.inputs[input].lines[answer.fired] });
  [state, guiltyStep] = [answer.state, undefined];
  for (const [parameter, id] of answer.given) boxFor(parameter, 0).value = id;
  render();
}

function rewind(length) {
  const [first] = past.splice(length);
  [state, guiltyStep] = [first?.state ?? state, undefined];
  for (const [box, value] of first?.ids ?? []) box.value = value;
  render();
}

/** The input of `candidate` that `line` is, with its values. Of several, it is the one that has most text of its own. */
function readLine(candidate, line) {
  const literal = (text) => text.replace(/[.*+?^${}()|[\]\\]/g, "\\$&");
  const matches = candidate.inputs.map(({ texts }, input) => ({ input, size: texts.join("").length, found: line.match(`^${texts.map(literal).join('([^/"]+?)')}$`) }));
  const [best] = matches.filter(({ found }) => found).sort((one, other) => other.size - one.size);
  return best && [best.input, best.found.slice(1).map(valueOf)];
}

/** Starts again, takes the steps of a surprise, and shows what its guilty step has changed. */
function replay({ trace, guilty }) {
  rewind(0);
  trace.map((line) => readLine(model, line)).filter(Boolean).forEach((step) => take(...step));
  guiltyStep = past[guilty] ? guilty : undefined;
  render();
  byId("run").scrollIntoView();
  byId("steps").querySelector("details[open] summary")?.focus({ preventScroll: true });
}

/** Rows of texts, in which each cell is marked that the row with the same `keys` among those `before` does not have. */
function changedRows(rows, before, keys) {
  const isSame = (one, other) => one.every((cell, at) => cell === other[at]);
  return rows.map((cells) => {
    const old = before.find((other) => isSame(cells, other)) ?? before.find((other) => isSame(cells.slice(0, keys), other));
    return html("tr", {}, cells.map((cell, at) => html("td", old?.[at] === cell ? {} : { class: "changed" }, cell)));
  });
}

function rowsCard(name, heads, [rows, before], keys) {
  const kind = `card variable${JSON.stringify(rows) === JSON.stringify(before) ? "" : " moved"}`;
  const body = html("div", { class: "scroll" }, table(heads, changedRows(rows, before, keys)));
  return html("div", { class: kind }, html("strong", {}, name), body, rows.length ? [] : html("p", { class: "hint" }, "empty"));
}

/** `states` are those after and before one step. */
function tableCard({ name, columns, is_variable: isVariable, default: fallback }, at, states) {
  if (!isVariable || columns.length > 1) {
    const rows = states.map(({ tables }) => tables[at].map((cells) => cells.map(asText)));
    return rowsCard(name, columns.map((column) => column.name), rows, isVariable ? columns.length - 1 : 1);
  }
  const [now, before] = states.map(({ tables }) => asText(tables[at][0]?.[0] ?? fallback));
  return html("div", { class: `card variable${now === before ? "" : " moved"}` }, `${name} = `, html("span", { class: now === before ? "now" : "now changed" }, now));
}

/** The fields of the things of one kind. */
function thingCard({ name, keys, fields }, at, states) {
  const cells = ([key, values]) => [...JSON.parse(key), ...values].map((value) => (value === undefined ? "(not known)" : asText(value)));
  return rowsCard(`fields of ${name}`, [...keys, ...fields.map((field) => field.name)], states.map((shown) => [...shown.fields[at]].map(cells)), keys.length);
}

function inputButton(input) {
  if (objectionTo(input)) return html("button", { class: "refused", disabled: "" }, `${lineOf(input)}: ${objectionTo(input)}`);
  const { reply } = react(model, state, input, valuesOf(input));
  return control(isFailure(reply) ? { class: "refused" } : {}, `${lineOf(input)} / ${shorten(reply ?? "no", 80)}`, () => take(input, valuesOf(input)));
}

function stepItem({ line, reply, lines }, at) {
  const isOpen = at === past.length - 1 || at === guiltyStep;
  const summary = html("summary", isFailure(reply) ? { class: "refused" } : {}, html("strong", {}, line), `: ${reply ?? "no"}`);
  return html("li", at === guiltyStep ? { class: "guilty" } : {}, html("details", isOpen ? { open: "" } : {}, summary, html("pre", { class: "hint" }, lines.join("\n  "))));
}

function render() {
  const shown = guiltyStep ?? past.length - 1;
  const states = [past[shown + 1]?.state ?? state, past[shown]?.state ?? state];
  byId("moment").textContent = past.length ? `What the model remembers after step ${shown + 1}. What that step has changed is marked.` : "";
  replace(byId("variables"), [...model.tables.map((declared, at) => tableCard(declared, at, states)), ...model.schema.things.map((thing, at) => thingCard(thing, at, states))]);
  replace(byId("steps"), past.length ? past.map(stepItem) : [html("p", {}, "At the start.")]);
  byId("steps").scrollTop = -byId("steps").scrollHeight;
  const wanted = byId("filter").value.toLowerCase();
  const focused = [...byId("enabled").children].indexOf(document.activeElement);
  replace(byId("enabled"), [...model.inputs.keys()].filter((input) => lineOf(input).toLowerCase().includes(wanted)).map(inputButton));
  byId("enabled").children[focused]?.focus({ preventScroll: true });
  byId("back").disabled = byId("restart").disabled = !past.length;
  afterRender();
}

byId("back").addEventListener("click", () => rewind(past.length - 1));
byId("restart").addEventListener("click", () => rewind(0));
byId("filter").addEventListener("input", render);
