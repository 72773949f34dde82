{
  const RADIUS = 14;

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

  /** The point on the rim of a state that faces `point`. */
  function rim([x, y, width], point) {
    const [across, down] = [point[0] - x, point[1] - y];
    const scale = 1 / Math.hypot(across / (width / 2), down / RADIUS);
    return [x + scale * across, y + scale * down];
  }

  /** A smooth line through the layout's points, and its last two points. */
  function route(arrow, states) {
    const [from, to] = [states[arrow.source], states[arrow.target]];
    if (arrow.source === arrow.target) {
      const [up, down] = [-20, 20].map((offset) => [from[0] + from[2] / 2 + 24, from[1] + offset]);
      return [`M${rim(from, up)} C${up} ${down} ${rim(from, down)}`, down, rim(from, down)];
    }
    const inner = arrow.points.slice(1, -1);
    // The line is upright at each of these points, so that it passes through the middle of its label.
    const above = (point, other) => [point[0], (point[1] + other[1]) / 2];
    const [first, last] = [above(inner[0], from), above(inner.at(-1), to)];
    const bends = inner.slice(1).map((point, i) => `C${above(inner[i], point)} ${above(point, inner[i])} ${point}`);
    return [`M${rim(from, first)} Q${first} ${inner[0]} ${bends.join(" ")} Q${last} ${rim(to, last)}`, last, rim(to, last)];
  }

  function automaton(part) {
    const { states, arrows } = part.drawing;
    const lines = arrows.map((arrow) => {
      const [path, before, [x, y]] = route(arrow, states);
      const degrees = (Math.atan2(y - before[1], x - before[0]) * 180) / Math.PI;
      const head = svg("polygon", { points: "0,0 -8,-3.5 -8,3.5", transform: `translate(${x} ${y}) rotate(${degrees})` });
      return svg("g", { class: "arrow" }, svg("path", { d: path }), head);
    });
    const words = [];
    const labels = arrows.map(({ source, actions, lines: texts, label: [x, y, width, height] }) => {
      const shown = texts.map((text, i) => {
        const word = svg("text", { x, y: y + 13 * (i - (texts.length - 1) / 2) }, text);
        if (texts.length === actions.length || i + 1 < texts.length) words.push([word, source, actions[i]]);
        return word;
      });
      const all = svg("title", {}, actions.map((action) => data.actions[action]).join("\n"));
      return svg("g", { class: "label" }, all, svg("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: 3 }), shown);
    });
    words.forEach(([word, , action]) => word.addEventListener("click", () => word.classList.contains("enabled") && take(action)));
    const circles = states.map(([x, y, width], state) =>
      svg("g", { class: state ? "state" : "state first" }, svg("title", {}, part.states[state]), svg("ellipse", { cx: x, cy: y, rx: width / 2, ry: RADIUS }), svg("text", { x, y }, part.drawing.names[state])));
    const boxes = [...states.map(([x, y, width]) => [x, y, width + 4, 32]), ...arrows.flatMap((arrow) => [arrow.label, ...arrow.points.map(([x, y]) => [x, y, 4, 4])])];
    const extent = (axis) => [-1, 1].map((side) => side * boxes.reduce((most, box) => Math.max(most, side * box[axis] + box[axis + 2] / 2), -Infinity));
    const [[left, right], [top, bottom]] = [extent(0), extent(1)];
    const [width, height] = [right - left, bottom - top];
    const show = (state, { refusers, last, before }, index) => {
      circles.forEach((circle, number) => circle.classList.toggle("now", number === state));
      lines.forEach((line, i) => line.classList.toggle("taken", before?.[index] === arrows[i].source && arrows[i].actions.includes(last)));
      words.forEach(([word, source, action]) => word.classList.toggle("enabled", source === state && !refusers[action].length));
    };
    const picture = svg("svg", { viewBox: `${left} ${top} ${width} ${height}`, width, style: `min-width: ${0.65 * width}px`, role: "img", "aria-label": part.name }, lines, labels, circles);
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
    const card = html("article", { class: "card", id: `component-${index}` }, head, html("div", { class: "scroll" }, body));
    byId("cards").append(card);
    views.push((position) => {
      card.classList.toggle("moved", part.actions.includes(position.last));
      show(position.state[index], position, index);
    });
  }
  const free = data.actions.filter((_, action) => !holders[action].length);
  byId("free").textContent = free.length ? `Always allowed: ${free.join(", ")}` : "";
}
