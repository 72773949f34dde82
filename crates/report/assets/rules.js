/** For each step so far: the state before it, its input, and the rule that fired. */
const past = [];
let state = data.variables.map((variable) => variable.initial);

const firing = (input) => ruleFor(data, state, input);
const answer = (rule) => (rule.action === null ? "no" : data.outputs[rule.action]);
const spell = (variable, value) => variable.values[value] ?? String(value);

function take(input) {
  const rule = firing(input);
  past.push([state, input, rule]);
  state = stateAfter(data, state, rule.action);
  byId("chosen").value = input;
}

function rewind(length) {
  state = past.splice(length)[0]?.[0] ?? state;
}

/** A button that changes the position. */
const button = (attributes, children, change) => control(attributes, children, () => (change(), render()));

function shortestRun(input, rule) {
  if (!rule.run) return html("span", { class: "hint" }, "no run was found");
  const run = [...rule.run, input];
  return button({ class: "run" }, [run.map((step) => data.inputs[step].name).join(" ")], () => {
    rewind(0);
    run.forEach(take);
  });
}

function replay({ trace }) {
  rewind(0);
  trace.map((line) => data.inputs.findIndex(({ name }) => name === line)).filter((input) => input >= 0).forEach(take);
  render();
  byId("stepper").scrollIntoView({ block: "nearest" });
}

function effect(variable, move) {
  if (move.cases) return move.cases.map((one) => one.text.replace("->", "→")).join(", else ");
  if (move.add !== undefined) return move.add > 0 ? `+${move.add}` : String(move.add);
  if (!move.map) return `→ ${spell(variable, move.set)}`;
  return move.map.flatMap((to, from) => (to === from ? [] : [`${spell(variable, from)} → ${spell(variable, to)}`])).join(", ");
}

const cards = data.variables.map((variable) => {
  const value = html("span", { class: "now" });
  const card = html("details", { class: "card variable" }, html("summary", {}, `${variable.name} = `, value));
  const moves = () => table(["on", "it goes"], variable.moves.map((move) => row([data.actions[move.action], effect(variable, move.change)])));
  card.addEventListener("toggle", () => card.append(moves()), { once: true });
  return [card, value];
});

const markValues = showDiagrams(byId("cards"), data.variables.map((variable) => ({ ...variable, labels: data.actions })));

function render() {
  markValues((at) => state[at]);
  const before = past.at(-1)?.[0] ?? state;
  cards.forEach(([card, value], at) => {
    value.textContent = spell(data.variables[at], state[at]);
    card.classList.toggle("moved", before[at] !== state[at]);
  });
  const step = ([, input, rule], at) =>
    html("li", {}, html("strong", {}, data.inputs[input].name), `: ${rule.text}`,
      at === past.length - 1 ? html("div", { class: "hint" }, "shortest run with this rule: ", shortestRun(input, rule)) : []);
  replace(byId("steps"), past.length ? past.map(step) : [html("p", {}, "At the start. Click an input.")]);
  byId("steps").scrollTop = byId("steps").scrollHeight;
  const wanted = byId("filter").value.toLowerCase();
  const shown = [...data.inputs.keys()].filter((input) => data.inputs[input].name.toLowerCase().includes(wanted));
  const focused = [...byId("enabled").children].indexOf(document.activeElement);
  replace(byId("enabled"), shown.map((input) => {
    const rule = firing(input);
    return button(isFailure(rule.action === null ? null : answer(rule)) ? { class: "refused" } : {}, [`${data.inputs[input].name} / ${answer(rule)}`], () => take(input));
  }));
  byId("enabled").children[focused]?.focus({ preventScroll: true });
  const input = Number(byId("chosen").value);
  const line = (rule) => html("tr", rule === firing(input) ? { class: "fires" } : {}, html("td", {}, rule.text), html("td", {}, shortestRun(input, rule)));
  replace(byId("rules"), [table(["rule; the one that holds now is marked", "a shortest run that shows it"], data.inputs[input]?.rules.map(line) ?? [])]);
  byId("back").disabled = byId("restart").disabled = !past.length;
}

showSummary(count(data.variables.length, "variable"),
  `${count(data.inputs.reduce((sum, input) => sum + input.rules.length, 0), "rule")}, over ${count(data.inputs.length, "input")}`, data.inputs.length, replay);
replace(byId("variables"), cards.map(([card]) => card));
replace(byId("chosen"), data.inputs.map((input, at) => html("option", { value: at }, input.name)));
byId("chosen").value = Math.max(0, data.inputs.findIndex((input) => input.rules.length > 1));
byId("text").textContent = data.text;
byId("back").addEventListener("click", () => (rewind(past.length - 1), render()));
byId("restart").addEventListener("click", () => (rewind(0), render()));
for (const id of ["filter", "chosen"]) byId(id).addEventListener("input", render);
byId("filter").hidden = data.inputs.length <= 30;
render();
