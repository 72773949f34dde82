const figures = new Map((data.stats?.parts ?? []).map((part) => [part.name, part]));
const never = new Map((data.stats?.never_succeeded ?? []).map(({ input, reply }) => [input, reply]));

function operation(part, input) {
  const notes = [];
  if (never.has(input)) notes.push(`never succeeded: ${shorten(never.get(input), 120)}`);
  if (part.shared.includes(input)) notes.push("other parts change this reply too");
  return html("li", {}, html("code", {}, input), notes.map((note) => html("span", { class: "note" }, ` ${note}`)));
}

function link(name) {
  const anchor = html("a", { href: `#part-${name}` }, name);
  anchor.addEventListener("click", () => (byId(`part-${name}`).open = true));
  return [anchor, " "];
}

function trust(part) {
  const { verdict, evidence, explained, error_bound: bound } = figures.get(part.name) ?? {};
  if (!part.is_tested) return `Not to be relied on. ${evidence ? `It ended ${verdict}: ${evidence}.` : ""}`;
  const sentences = [];
  if (explained !== undefined) sentences.push(`It predicted ${percent(explained)} of the values in fresh replies.`);
  if (bound) sentences.push(`With 95% confidence, at most ${percent(bound)} of random runs of this part differ from it.`);
  return sentences.join(" ");
}

function section(part) {
  const verdict = part.is_tested ? "tested" : "untested";
  const heading = html("summary", {}, html("strong", {}, part.name), ` ${count(part.inputs.length, "input")} `, html("span", { class: `badge ${verdict}` }, verdict));
  const uses = part.uses.length ? html("p", { class: "hint" }, "It builds on ", part.uses.flatMap(link)) : "";
  return html("details", { id: `part-${part.name}`, class: "card part" }, heading, html("p", { class: "hint" }, trust(part)), uses,
    html("ul", {}, part.inputs.map((input) => operation(part, input))), html("pre", {}, part.rules));
}

const inputs = data.parts.flatMap((part) => part.inputs);
const guarded = data.parts.filter((part) => part.is_tested).flatMap((part) => part.inputs);
showSummary(count(data.parts.length, "part"), `${guarded.length} of ${count(inputs.length, "input")} are in tested parts; ${never.size} never succeeded`);
replace(byId("parts"), data.parts.map(section));
byId("search").addEventListener("input", ({ target }) => {
  const wanted = target.value.toLowerCase();
  const shown = data.parts.filter((part) => `${part.name} ${part.rules}`.toLowerCase().includes(wanted));
  for (const part of data.parts) byId(`part-${part.name}`).hidden = !shown.includes(part);
  byId("found").textContent = wanted ? `${count(shown.length, "part")} found` : "";
});
