const variables = data.tables.filter((declared) => declared.is_variable).length;
const sizes = [[data.tables.length - variables, "table"], [variables, "variable"]].filter(([number]) => number);
showSummary(sizes.map(([number, noun]) => count(number, noun)).join(", ") || (data.schema.things.length ? "only fields" : "no state"),
  `${count(data.inputs.reduce((sum, input) => sum + input.rules.length, 0), "rule")}, over ${count(data.inputs.length, "input")}`, data.inputs.length, replay);
byId("text").textContent = data.text;

const markValues = showDiagrams(byId("cards"), data.diagrams);
afterRender = () => markValues((at) => {
  const { variable, values } = data.diagrams[at];
  return variable === null ? -1 : values.indexOf(asText(state.tables[variable][0]?.[0] ?? data.tables[variable].default));
});
play(data);
