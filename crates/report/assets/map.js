{
  const CELL = 18;
  const middle = (action) => holders[action].reduce((sum, [index]) => sum + index, 0) / holders[action].length;
  // In this order the dots gather along the diagonal.
  const order = [...data.actions.keys()].filter((action) => holders[action].length);
  order.sort((one, other) => middle(one) - middle(other) || one - other);
  const room = (names, most) => 6.7 * Math.min(most, largest(names.map((name) => name.length)));
  const left = 14 + room(data.components.map((part) => part.name), 24);
  const top = 16 + 0.8 * room(data.actions, 24);
  const [width, height] = [left + CELL * order.length, top + CELL * data.components.length];
  const map = svg("svg", { width: width + 0.7 * top, height, role: "img", "aria-label": "Components against actions" });
  const y = (index) => top + CELL * (index + 0.5);
  data.components.forEach((part, index) => {
    if (index % 2 === 0) map.append(svg("rect", { class: "stripe", y: y(index) - CELL / 2, width, height: CELL, rx: 4 }));
    const name = svg("text", { x: 4, y: y(index) + 4 }, shorten(part.name, 24), svg("title", {}, part.name));
    map.append(svg("a", { href: `#component-${index}` }, name));
  });
  const columns = order.map((action, place) => {
    const [x, name, rows] = [left + CELL * (place + 0.5), data.actions[action], holders[action].map(([index]) => index)];
    const head = svg("text", { transform: `translate(${x + 2} ${top - 5}) rotate(-52)` }, shorten(name, 24), svg("title", {}, name));
    head.addEventListener("click", () => take(action));
    const dot = (index) => svg("circle", { class: "dot", cx: x, cy: y(index), r: 4.2 }, svg("title", {}, `${data.components[index].name}: ${name}`));
    const dots = rows.map(dot);
    fill(map, {}, [head, svg("line", { class: "span", x1: x, x2: x, y1: y(rows[0]), y2: y(rows.at(-1)) }), dots]);
    return { action, head, rows, dots };
  });
  byId("map").append(map);
  byId("map-section").hidden = order.length === 0 || data.components.length === 1;
  views.push(({ refusers }) => {
    for (const { action, head, rows, dots } of columns) {
      head.setAttribute("class", refusers[action].length ? "soft" : "enabled");
      dots.forEach((dot, i) => dot.classList.toggle("refuses", refusers[action].includes(rows[i])));
    }
  });
}
