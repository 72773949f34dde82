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
    const { error_bound: bound, noise, stray_records: strays, untested_claims: claims } = data.stats;
    const percent = (share) => `${Number((100 * share).toPrecision(3))}%`;
    if (bound) tiles.push(tile("", "Error bound", percent(bound), "of random runs differ at most, with 95% confidence"));
    if (noise) tiles.push(tile("", "Noise", percent(noise), "of the answers were outvoted"));
    if (strays) tiles.push(tile("", "Stray", count(strays, "record"), `from line ${data.stats.stray_lines[0]} on`));
    if (data.stats.wrong_runs?.length) {
      tiles.push(tile("", "Right on", percent(data.stats.accuracy), "of fresh random runs"));
      const run = ({ trace, expected, got }) => html("li", {}, html("code", {}, trace.join("; ")), ` gives ${got}, and the model says ${expected}`);
      byId("summary").after(html("details", { open: "" }, html("summary", {}, "The shortest runs that it gets wrong"), html("ul", {}, data.stats.wrong_runs.map(run))));
    }
    if (claims.length) {
      const heading = verdict === "fitted" ? "Rules that rest on few steps" : "Untested claims";
      const list = html("ul", {}, ...claims.slice(0, 1000).map((claim) => html("li", {}, claim)));
      byId("summary").after(html("details", {}, html("summary", {}, `${heading} (${claims.length})`), list));
    }
    const masked = data.stats.masked ?? [];
    if (masked.length) tiles.push(tile("", "Masked", count(masked.length, "field"), masked.join(", ")));
    if (data.stats.surprises?.length) byId("summary").before(surpriseList(data.stats.surprises));
  }
  byId("title").textContent = data.title;
  document.title = `${data.title} · CoalA`;
  replace(byId("summary"), tiles);
}

/** The surprises, each with its run. */
function surpriseList(surprises) {
  const words = (text) => text.split("`").map((part, at) => (at % 2 ? html("code", {}, part) : part));
  const item = ({ reason, trace, outputs, expected }, at) =>
    html("details", at ? {} : { open: "" }, html("summary", {}, ...words(reason)),
      table(["input", "reply"], trace.map((input, step) => row([input, outputs[step] ?? ""]))),
      expected === null ? "" : html("p", {}, "The simpler rule would say ", html("code", {}, expected)));
  return html("section", { id: "surprises" }, html("h2", {}, count(surprises.length, "surprise")), ...surprises.map(item));
}
