{
  const tile = (kind, heading, figure, detail) =>
    html("div", { class: `tile ${kind}` }, html("p", {}, heading), html("strong", {}, figure), html("p", {}, detail));
  const automata = data.components.filter((part) => part.rows);
  const states = automata.reduce((sum, part) => sum + part.rows.length, 0);
  const counters = data.components.length - automata.length;
  const kinds = [
    automata.length && `${count(automata.length, "automaton", "automata")} with ${count(states, "state")}`,
    counters && count(counters, "counter"),
  ].filter(Boolean);
  const over = data.inputs === null ? count(data.actions.length, "action") : count(data.inputs, "input");
  const found = `${kinds.join(" and ") || "no constraint"}, over ${over}`;
  const tiles = [tile("", data.stats ? "Found" : "Model", count(data.components.length, "component"), found)];
  if (data.stats) {
    const { verdict, evidence, tests, steps, equivalence_queries: queries, seconds, resumed_tests: resumed } = data.stats;
    const cost = [count(steps, "step"), count(queries, "equivalence query", "equivalence queries"), `${seconds.toFixed(2)} s`];
    if (resumed) cost.push(`and ${count(resumed, "test")} from the journal`);
    tiles.push(tile(verdict, "How sure", verdict, evidence), tile("", "Cost", count(tests, "test"), cost.join(", ")));
  }
  byId("title").textContent = data.title;
  document.title = `${data.title} · CoalA`;
  replace(byId("summary"), tiles);
}
