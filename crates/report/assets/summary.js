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
/** So many surprises leave room on the first screen for the rest. */
const FIRST_RUNS = 5;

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
  if (stats.explained !== undefined) tiles.push(tile("", "Predicted", percent(Math.floor(1000 * stats.explained) / 1000), "of the values in fresh replies"));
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
    folded("Choices", "The system was taken to choose its reply to these. Any reply that the model allows passes.", stats.choices ?? []),
    folded("Masked", "These vary from run to run, and were hidden in replies.", stats.masked ?? []),
    stats.verdict === "fitted"
      ? folded("Rules that rest on few steps", "The log seldom shows these.", stats.untested_claims)
      : folded("Untested claims", "No test has reached these rules, and perhaps none can.", stats.untested_claims),
    folded("The learner's own figures", "A near miss is the model with one small flaw. A test rules it out if the two would reply differently.", figures),
  ].flat();
}

/** One sentence on what was found. */
function findings({ surprises, races, never_succeeded: never = [] }, inputs) {
  const bugs = [races?.length && count(races.length, "race"), surprises.length && count(surprises.length, "suspected bug")].filter(Boolean);
  const found = bugs.length ? `CoalA found ${bugs.join(" and ")}.` : "CoalA found nothing suspicious, which is no proof.";
  const covered = never.length ? `${inputs - never.length} of ${count(inputs, "input")}; the others never succeeded` : `all ${count(inputs, "input")}`;
  return `${found} Its model of how this system behaves covers ${covered}.`;
}

/** Fills the first screen, given the model's size as a figure and in detail, and its inputs. `replay` plays a run in the stepper. */
function showSummary(size, detail, inputs, replay) {
  const { stats } = data;
  byId("title").textContent = data.title;
  document.title = `${data.title} · CoalA`;
  const isLearned = Boolean(stats?.evidence);
  replace(byId("summary"), [tile("", "Model", size, detail), ...(isLearned ? verdictTiles(stats) : [])]);
  if (!stats) return;
  byId("lead").textContent = findings(stats, inputs);
  const race = "A race is a result of steps that were sent at the same instant, which no order of those steps gives.";
  const surprise = "A surprise is a suspected bug: a run of the real system that does not fit the rest of its behaviour. It may be intended.";
  byId("summary").before(...runList("race", race, stats.races ?? [], null), ...runList("surprise", surprise, stats.surprises, replay));
  if (isLearned) byId("summary").after(...caveats(stats));
}

/** Races or surprises, each with its run folded away. Past the first few, the rest fold away too. */
function runList(noun, explanation, runs, replay) {
  const words = (text) => text.split("`").map((part, at) => (at % 2 ? html("code", {}, shorten(part, 90)) : part));
  const item = (run) => {
    const { reason, trace, outputs, expected, guilty, script } = run;
    const step = (input, at) => fill(row([at + 1, input, outputs[at] ?? ""]), at === guilty ? { class: "guilty" } : {}, []);
    const marked = noun === "race" ? "was sent at once with the next" : "does the damage";
    const details = html("details", { class: "run", ...(runs.length === 1 && { open: "" }) }, html("summary", {}, ...words(reason)),
      table(["", "input", "reply"], trace.map(step)),
      guilty === undefined ? [] : html("p", { class: "hint" }, `Step ${guilty + 1} ${marked}.`),
      expected === null ? [] : html("p", {}, "Expected at the last step: ", html("code", {}, expected)),
      /^surprises\/\d+\.sh$/.test(script) ? html("p", {}, html("a", { href: script }, "A script that needs no CoalA")) : []);
    return html("div", { class: "finding" }, details, replay ? control({ class: "replay", title: "Play it in the stepper" }, "Replay", () => replay(run)) : []);
  };
  const items = runs.map(item);
  const rest = items.length > FIRST_RUNS + 1 ? [html("details", {}, html("summary", {}, `${items.length - FIRST_RUNS} more`), items.splice(FIRST_RUNS))] : [];
  const section = html("section", { id: `${noun}s`, class: "runs" }, html("h2", {}, count(runs.length, noun)), html("p", { class: "hint" }, explanation), items, rest);
  return runs.length ? [section] : [];
}
