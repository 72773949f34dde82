const percent = (share) => `${Number((100 * share).toPrecision(3))}%`;
const MEANINGS = {
  proved: "An exhaustive search found no run on which the model and the system differ.",
  tested: "The model predicted every test of the real system. That is no proof.",
  fitted: "The model was fitted to recorded runs. No system was tested.",
  approximate: "The model is known to be wrong on some runs.",
  stopped: "Learning ended early, so this is only the best model so far.",
};
/** A longer list is cut. `stats.json` has all of it. */
const LISTED = 1000;

const tile = (kind, heading, figure, detail) =>
  html("div", { class: `tile ${kind}` }, html("p", {}, heading), html("strong", {}, figure), html("p", {}, detail));

/** A list that folds away under its heading, or nothing. */
function folded(heading, explanation, items, attributes = {}) {
  const list = html("ul", {}, items.slice(0, LISTED).map((item) => html("li", {}, item)));
  return items.length ? html("details", attributes, html("summary", {}, `${heading} (${items.length})`), html("p", { class: "hint" }, explanation), list) : [];
}

function verdictTiles(stats) {
  const tiles = [
    tile(stats.verdict, "How sure", stats.verdict, MEANINGS[stats.verdict]),
    tile("", "Cost", count(stats.tests, "test"), `runs of the system, with ${count(stats.steps, "step")} in ${stats.seconds.toFixed(1)} s`),
  ];
  const runs = stats.parts?.length > 1 ? "of the weakest part's random runs" : "of random runs";
  if (stats.error_bound) tiles.push(tile("", "Error bound", percent(stats.error_bound), `${runs} differ at most, with 95% confidence`));
  if (stats.explained !== undefined) tiles.push(tile("", "Predicted", percent(stats.explained), "of the values in fresh replies"));
  if (stats.noise) tiles.push(tile("", "Noise", percent(stats.noise), "of the answers were outvoted"));
  if (stats.stray_records) tiles.push(tile("", "Stray", count(stats.stray_records, "record"), `from line ${stats.stray_lines[0]} on`));
  if (stats.accuracy !== undefined) tiles.push(tile("", "Right on", percent(stats.accuracy), "of fresh random runs"));
  return tiles;
}

/** What the model gets wrong or leaves open, and then the learner's own figures. */
function caveats(stats) {
  const wrongRun = ({ trace, expected, got }) => [html("code", {}, trace.join("; ")), ` gives ${got}, and the model says ${expected}`];
  const failing = ({ input, reply }) => [html("code", {}, input), ` mostly gets ${shorten(reply, 200)}`];
  const openField = ({ input, path, reason }) => [html("code", {}, `${input} ${path}`), `: ${reason}`];
  const figures = [stats.evidence, `${count(stats.equivalence_queries, "model")} put to the test`];
  if (stats.resumed_tests) figures.push(`${count(stats.resumed_tests, "more test")} came from an earlier run's journal`);
  return [
    folded("Runs that it gets wrong", "The shortest that were found.", (stats.wrong_runs ?? []).map(wrongRun), { open: "" }),
    folded("Inputs that never succeeded", "The model says nothing of what these do when they work.", (stats.never_succeeded ?? []).map(failing)),
    folded("Fields that are left open", "The model does not predict these, so tests do not check them in full.", (stats.open_fields ?? []).map(openField)),
    folded("Masked", "These vary from run to run, and were hidden in replies.", stats.masked ?? []),
    stats.verdict === "fitted"
      ? folded("Rules that rest on few steps", "The log seldom shows these.", stats.untested_claims)
      : folded("Untested claims", "No test has reached these rules, and perhaps none can.", stats.untested_claims),
    folded("The learner's own figures", "A near miss is the model with one small flaw. A test rules it out if the two would reply differently.", figures),
  ].flat();
}

/** Fills the heading and the tiles, given the model's size as a figure and in detail. `replay` plays a trace in the stepper. */
function showSummary(size, detail, replay) {
  const { stats } = data;
  byId("title").textContent = data.title;
  document.title = `${data.title} · CoalA`;
  replace(byId("summary"), [tile("", stats ? "Found" : "Model", size, detail), ...(stats ? verdictTiles(stats) : [])]);
  if (stats) byId("summary").after(...caveats(stats));
  if (stats?.surprises?.length) byId("summary").after(surpriseList(stats.surprises, replay));
}

/** The surprises, each with its run. */
function surpriseList(surprises, replay) {
  const words = (text) => text.split("`").map((part, at) => (at % 2 ? html("code", {}, part) : part));
  const replayButton = (trace) => {
    const button = html("button", { class: "replay" }, "Replay in the stepper");
    button.addEventListener("click", () => replay(trace));
    return button;
  };
  const item = ({ reason, trace, outputs, expected }, at) =>
    html("details", at ? {} : { open: "" }, html("summary", {}, ...words(reason)),
      table(["input", "reply"], trace.map((input, step) => row([input, outputs[step] ?? ""]))),
      expected === null ? "" : html("p", {}, "The simpler rule would say ", html("code", {}, expected)),
      replay ? replayButton(trace) : "");
  const explanation = "A surprise is a suspected bug: a run of the real system that does not fit the rest of its behaviour. It may be intended.";
  return html("section", { id: "surprises" }, html("h2", {}, count(surprises.length, "surprise")), html("p", { class: "hint" }, explanation), ...surprises.map(item));
}
