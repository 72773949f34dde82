const figures = new Map((data.stats?.parts ?? []).map((part) => [part.name, part]));
const never = new Map((data.stats?.never_succeeded ?? []).map(({ input, reply }) => [input, reply]));

function operation(part, input) {
  const notes = [];
  if (never.has(input)) notes.push(`never succeeded: ${shorten(never.get(input), 120)}`);
  if (part.shared.includes(input)) notes.push("other parts change this reply too");
  return html("li", {}, html("code", {}, input), notes.map((note) => html("span", { class: "note" }, ` ${note}`)));
}

const modelOf = (part) => (part.parsed ??= JSON.parse(part.model));

function link(name, ...more) {
  const anchor = html("a", { href: `#part-${name}` }, name, ...more);
  anchor.addEventListener("click", () => Object.assign(byId(`part-${name}`), { open: true, hidden: false }));
  return anchor;
}

function playPart(part) {
  byId("stepper-title").textContent = part.name;
  play(modelOf(part));
}

/** Plays a surprise in the first part that has all its steps, and answers its last. */
function replayInPart(surprise) {
  const fitting = data.parts.filter((part) => surprise.trace.every((line) => readLine(modelOf(part), line)));
  const answers = (part) => {
    const { texts } = modelOf(part).inputs[readLine(modelOf(part), surprise.trace.at(-1))[0]];
    return part.inputs.some((input) => input.replace(/\{\w+\}/g, "") === texts.join(""));
  };
  playPart(fitting.find(answers) ?? fitting[0] ?? data.parts[0]);
  replay(surprise);
}

/** The parts that build directly on `parent`, each with its own in turn. */
function nested(parent) {
  const children = data.parts.filter((part) => parents.get(part) === parent);
  const box = (part) => html("li", { class: part.is_tested ? "" : "untested" },
    link(part.name, html("span", { class: "hint" }, ` ${part.inputs.length}${part.is_tested ? "" : ", untested"}`)), nested(part));
  return children.length ? html("ul", {}, children.map(box)) : [];
}

const pathOf = (input) => input.match(/\/\S*/)?.[0] ?? "";
/** Whether the paths of `part` lie below one of those of `other`. */
const liesBelow = (part, other) => other.inputs.some((input) => pathOf(part.inputs[0] ?? "").startsWith(`${pathOf(input)}/`));

/** For each part, the one that itself uses the most among those it uses and best lies below. That uses fewer, so there is no circle. */
const parents = new Map(data.parts.map((part) => {
  const used = data.parts.filter((other) => part.uses.includes(other.name) && other.uses.length < part.uses.length);
  return [part, used.sort((one, other) => liesBelow(part, other) - liesBelow(part, one) || other.uses.length - one.uses.length)[0]];
}));

function trust(part) {
  const { verdict, evidence, explained, error_bound: bound } = figures.get(part.name) ?? {};
  if (!part.is_tested) return `Not to be relied on. ${evidence ? `It ended ${verdict}: ${evidence}.` : ""}`;
  const sentences = [];
  if (explained !== undefined) sentences.push(`It predicted ${percent(explained)} of the values in fresh replies.`);
  if (bound) sentences.push(`With 95% confidence, at most ${percent(bound)} of random runs of this part differ from it.`);
  return sentences.join(" ");
}

/** Its operations, its states, its records and its rules. */
function contents(part) {
  const uses = part.uses.length ? html("p", { class: "hint" }, "It builds on ", part.uses.flatMap((name) => [link(name), " "])) : [];
  const cards = html("div", { class: "cards" });
  const states = html("div", {}, html("h3", {}, "States"), cards);
  showDiagrams(cards, modelOf(part).diagrams);
  const paragraphs = part.rules.split("\n\n");
  const isRecord = (paragraph) => /^(table|var|fields|record) /.test(paragraph);
  const text = (heading, shown) => (shown.length ? [html("h3", {}, heading), html("pre", {}, shown.join("\n\n"))] : []);
  const stepping = control({ class: "play" }, "Try it in the stepper", () => (playPart(part), byId("run").scrollIntoView()));
  return [html("p", { class: "hint" }, trust(part)), uses, stepping, html("div", {}, html("h3", {}, "Operations")),
    html("ul", {}, part.inputs.map((input) => operation(part, input))), states,
    ...text("Records", paragraphs.filter(isRecord)), ...text("Rules", paragraphs.filter((paragraph) => !isRecord(paragraph) && !/^parameter /.test(paragraph)))];
}

function section(part) {
  const verdict = part.is_tested ? "tested" : "untested";
  const heading = html("summary", {}, html("strong", {}, part.name), ` ${count(part.inputs.length, "input")} `, html("span", { class: `badge ${verdict}` }, verdict));
  const details = html("details", { id: `part-${part.name}`, class: "card part" }, heading);
  details.addEventListener("toggle", () => fill(details, {}, contents(part)), { once: true });
  return details;
}

const inputs = data.parts.flatMap((part) => part.inputs);
const guarded = data.parts.filter((part) => part.is_tested).flatMap((part) => part.inputs);
showSummary(count(data.parts.length, "part"), `${guarded.length} of ${count(inputs.length, "input")} are in tested parts`, inputs.length, replayInPart);
replace(byId("parts-map"), [nested(undefined)]);
replace(byId("parts"), data.parts.map(section));
playPart(data.parts[0]);
byId("search").addEventListener("input", ({ target }) => {
  const wanted = target.value.toLowerCase();
  const shown = data.parts.filter((part) => `${part.name} ${part.rules}`.toLowerCase().includes(wanted));
  for (const part of data.parts) byId(`part-${part.name}`).hidden = !shown.includes(part);
  byId("found").textContent = wanted ? `${count(shown.length, "part")} found` : "";
});
