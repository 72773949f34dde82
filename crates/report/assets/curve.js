{
  const curve = data.stats?.curve ?? [];
  byId("curve-section").hidden = curve.length < 2;
  const draw = () => {
    const [width, height, left, bottom] = [Math.max(240, byId("curve").clientWidth - 20), 200, 48, 34];
    const ticks = (most, wanted) => {
      const unit = 10 ** Math.floor(Math.log10(Math.max(1, most / wanted)));
      const step = [1, 2, 5, 10].map((factor) => factor * unit).find((size) => most / size <= wanted);
      return Array.from({ length: Math.max(1, Math.ceil(most / step)) + 1 }, (_, i) => i * step);
    };
    const xs = ticks(curve.at(-1).tests, Math.floor(width / 90));
    const ys = ticks(largest(curve.map((point) => point.component_states)), 4);
    const x = (tests) => left + ((width - left - 28) * tests) / xs.at(-1);
    const y = (states) => height - bottom - ((height - bottom - 10) * states) / ys.at(-1);
    const text = (at, words, anchor) => svg("text", { class: "soft", x: at[0], y: at[1], "text-anchor": anchor }, words);
    const queries = curve.filter((point, i) => point.equivalence_queries > (curve[i - 1]?.equivalence_queries ?? 0));
    const path = `M${x(0)},${y(0)}` + curve.map((point) => `H${x(point.tests)}V${y(point.component_states)}`).join("");
    replace(byId("curve"), [svg("svg", { width, height, role: "img", "aria-label": "States against tests" },
      ys.flatMap((tick) => [svg("line", { class: "grid", x1: left, x2: x(xs.at(-1)), y1: y(tick), y2: y(tick) }), text([left - 8, y(tick) + 4], String(tick), "end")]),
      xs.map((tick) => text([x(tick), height - 8], tick ? tick.toLocaleString("en") : "0 tests", "middle")),
      queries.map((point) => svg("line", { class: "query", x1: x(point.tests), x2: x(point.tests), y1: y(0) + 2, y2: y(0) + 10 })),
      svg("path", { class: "series", d: path }))]);
  };
  if (curve.length >= 2) {
    draw();
    addEventListener("resize", draw);
  }
}
