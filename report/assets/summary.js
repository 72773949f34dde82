/** Fills the heading and the tiles, given the model's size as a figure and in detail. */
function showSummary(size, detail) {
  const tile = (kind, heading, figure, detail) =>
    html("div", { class: `tile ${kind}` }, html("p", {}, heading), html("strong", {}, figure), html("p", {}, detail));
  const tiles = [tile("", data.stats ? "Found" : "Model", size, detail)];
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
