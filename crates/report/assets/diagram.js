const RADIUS = 14;
/** A larger drawing, in pixels, gets buttons that zoom by this factor. */
const [SMALL_DRAWING, ZOOM] = [340, 1.25];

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
      if (!drawing.is_abridged && (texts.length === actions.length || i + 1 < texts.length)) words.push([word, source, actions[i]]);
      return word;
    });
    const all = svg("title", {}, actions.map((action) => actionNames[action]).join("\n"));
    if (!texts.length) return svg("g", {});
    return svg("g", { class: "label" }, all, svg("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: 3 }), shown);
  });
  const circles = states.map(([x, y, width], state) =>
    svg("g", { class: state ? "state" : "state first" }, svg("title", {}, stateNames[state]), svg("ellipse", { cx: x, cy: y, rx: width / 2, ry: RADIUS }), svg("text", { x, y }, drawing.names[state])));
  const boxes = [...states.map(([x, y, width]) => [x, y, width + 4, 32]), ...arrows.flatMap((arrow) => [arrow.label, ...arrow.points.map(([x, y]) => [x, y, 4, 4])])];
  const extent = (axis) => [-1, 1].map((side) => side * boxes.reduce((most, box) => Math.max(most, side * box[axis] + box[axis + 2] / 2), -Infinity));
  const [[left, right], [top, bottom]] = [extent(0), extent(1)];
  const [width, height] = [right - left, bottom - top];
  const image = svg("svg", { viewBox: `${left} ${top} ${width} ${height}`, width, role: "img", "aria-label": name }, lines, labels, circles);
  const frame = html("div", { class: "frame", tabindex: "0", role: "group", "aria-label": name }, image);
  const listing = transitionTable(drawing, stateNames, actionNames);
  const mark = (state) => {
    circles.forEach((circle, number) => circle.classList.toggle("now", number === state));
    lines.forEach((line, at) => line.classList.toggle("leaving", drawing.is_abridged && arrows[at].source === state));
    listing.show(state);
    if (circles[state]) keepInView(circles[state], frame);
  };
  const isLarge = width > SMALL_DRAWING || height > SMALL_DRAWING;
  return { picture: html("div", {}, isLarge ? zoomBar(image, frame) : [], frame, listing.element), lines, words, mark };
}

/** Scrolls `frame` alone, and only if `element` is outside it. */
function keepInView(element, frame) {
  const [inner, outer] = [element.getBoundingClientRect(), frame.getBoundingClientRect()];
  if (inner.left < outer.left || inner.right > outer.right) frame.scrollLeft += inner.left - outer.left - outer.width / 2;
  if (inner.top < outer.top || inner.bottom > outer.bottom) frame.scrollTop += inner.top - outer.top - outer.height / 2;
}

function zoomBar(image, frame) {
  const resize = (width) => image.setAttribute("width", Math.max(100, width()));
  const present = () => Number(image.getAttribute("width"));
  return html("div", { class: "zoom" },
    control({ "aria-label": "Zoom out" }, "−", () => resize(() => present() / ZOOM)),
    control({ "aria-label": "Zoom in" }, "+", () => resize(() => present() * ZOOM)),
    control({}, "Fit", () => resize(() => frame.clientWidth)));
}

/** All transitions as a table that folds away. An abridged drawing also has those of the present state in full. */
function transitionTable({ transitions, names, is_abridged: isAbridged }, stateNames, actionNames) {
  const named = (state) => (names[state] === String(state) ? `${state}: ${stateNames[state]}` : stateNames[state]);
  const [present, whole] = [html("div", { class: "present" }), html("details", {}, html("summary", { class: "hint" }, "As a table"))];
  const all = () => table(["from", "on", "to"], transitions.map(([from, action, to]) => row([named(from), actionNames[action], named(to)])));
  whole.addEventListener("toggle", () => whole.append(all()), { once: true });
  const show = (state) => {
    const leaving = transitions.filter(([from]) => isAbridged && from === state).map(([, action, to]) => row([actionNames[action], to === state ? "stays" : names[to]]));
    replace(present, leaving.length ? [table([`from ${named(state)}`, "to"], leaving)] : []);
  };
  const note = isAbridged ? html("p", { class: "hint" }, "To fit, the drawing leaves out loops and most labels.") : [];
  return { element: html("div", {}, note, present, whole), show };
}

/** Shows in `place` each variable that has a drawing. Returns a function that marks its value, given that of each variable. */
function showDiagrams(place, variables) {
  const drawn = variables.flatMap(({ name, drawing, values, labels }, at) => (drawing ? [[name, at, diagram(name, drawing, values, labels)]] : []));
  replace(place, drawn.map(([name, , { picture }]) => html("article", { class: "card" }, html("h3", {}, name), picture)));
  place.parentElement.hidden = !drawn.length;
  return (value) => drawn.forEach(([, at, { mark }]) => mark(value(at)));
}
