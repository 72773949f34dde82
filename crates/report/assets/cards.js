{
  function counter(part) {
    const value = html("div", { class: "value" });
    const rows = part.effects.map(([take, give], column) => row([data.actions[part.actions[column]], take || "", give || ""]));
    const show = (state) => {
      value.textContent = state;
      rows.forEach((line, column) => line.classList.toggle("refuses", state < part.effects[column][0]));
    };
    return [html("div", {}, value, table(["action", "takes", "gives"], rows)), show];
  }

  function listing(part) {
    const body = html("div", {});
    const show = (state) => {
      const moves = part.rows[state];
      const rows = moves.flatMap((action, i) => (i % 2 ? [] : [row([data.actions[action], part.states[moves[i + 1]]])]));
      const note = html("p", { class: "hint" }, "Too large to draw. These are the transitions of the current state.");
      replace(body, [html("div", { class: "value" }, part.states[state]), note, table(["action", "to"], rows)]);
    };
    return [body, show];
  }

  function automaton(part) {
    const { arrows } = part.drawing;
    const { picture, lines, words, mark } = diagram(part.name, part.drawing, part.states, data.actions);
    words.forEach(([word, , action]) => word.addEventListener("click", () => word.classList.contains("enabled") && take(action)));
    const show = (state, { refusers, last, before }, index) => {
      mark(state);
      lines.forEach((line, i) => line.classList.toggle("taken", before?.[index] === arrows[i].source && arrows[i].actions.includes(last)));
      words.forEach(([word, source, action]) => word.classList.toggle("enabled", source === state && !refusers[action].length));
    };
    return [arrows.length ? picture : html("p", {}, "Never allows " + part.actions.map((action) => data.actions[action]).join(", ")), show];
  }

  // Automata by size and then counters, so that cards of like height share a row.
  const size = (index) => data.components[index].rows?.length ?? Number.MAX_SAFE_INTEGER;
  const order = [...data.components.keys()].sort((one, other) => size(one) - size(other));
  for (const index of order) {
    const part = data.components[index];
    const [body, show] = (part.effects ? counter : part.drawing ? automaton : listing)(part);
    const kind = part.effects ? `counter from ${part.initial}` : count(part.rows.length, "state");
    const head = html("div", { class: "bar" }, html("h3", {}, part.name), html("span", { class: "hint" }, kind));
    const card = html("article", { class: "card", id: `component-${index}` }, head, html("div", { class: part.drawing ? "" : "scroll" }, body));
    byId("cards").append(card);
    views.push((position) => {
      card.classList.toggle("moved", part.actions.includes(position.last));
      show(position.state[index], position, index);
    });
  }
  const free = data.actions.filter((_, action) => !holders[action].length);
  byId("free").textContent = free.length ? `Always allowed: ${free.join(", ")}` : "";
}
