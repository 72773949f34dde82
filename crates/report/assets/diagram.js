const RADIUS = 14;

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

/** A drawing as SVG, with its parts, and a function that marks a state as the present one. */
function diagram(name, drawing, stateNames, actionNames) {
  const { states, arrows } = drawing;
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
    const all = svg("title", {}, actions.map((action) => actionNames[action]).join("\n"));
    return svg("g", { class: "label" }, all, svg("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: 3 }), shown);
  });
  const circles = states.map(([x, y, width], state) =>
    svg("g", { class: state ? "state" : "state first" }, svg("title", {}, stateNames[state]), svg("ellipse", { cx: x, cy: y, rx: width / 2, ry: RADIUS }), svg("text", { x, y }, drawing.names[state])));
  const boxes = [...states.map(([x, y, width]) => [x, y, width + 4, 32]), ...arrows.flatMap((arrow) => [arrow.label, ...arrow.points.map(([x, y]) => [x, y, 4, 4])])];
  const extent = (axis) => [-1, 1].map((side) => side * boxes.reduce((most, box) => Math.max(most, side * box[axis] + box[axis + 2] / 2), -Infinity));
  const [[left, right], [top, bottom]] = [extent(0), extent(1)];
  const [width, height] = [right - left, bottom - top];
  const picture = svg("svg", { viewBox: `${left} ${top} ${width} ${height}`, width, style: `min-width: ${0.65 * width}px`, role: "img", "aria-label": name }, lines, labels, circles);
  const mark = (state) => circles.forEach((circle, number) => circle.classList.toggle("now", number === state));
  return { picture, lines, words, mark };
}

/** Shows each variable that has a drawing. Returns a function that marks its value, given that of each variable. */
function showDiagrams(variables) {
  const drawn = variables.flatMap(({ name, drawing, values, labels }, at) => (drawing ? [[name, at, diagram(name, drawing, values, labels)]] : []));
  replace(byId("cards"), drawn.map(([name, , { picture }]) => html("article", { class: "card" }, html("h3", {}, name), html("div", { class: "scroll" }, picture))));
  byId("cards").parentElement.hidden = !drawn.length;
  return (value) => drawn.forEach(([, at, { mark }]) => mark(value(at)));
}
