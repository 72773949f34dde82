/** The state before each step so far, and the action that was taken there. */
const past = [];
let state = data.components.map((part) => part.initial);

const refusersOf = (action) =>
  holders[action].filter(([index, column]) => after(data.components[index], state[index], column) === null).map(([index]) => index);

function take(action) {
  if (refusersOf(action).length) return;
  past.push([state, action]);
  state = [...state];
  for (const [index, column] of holders[action]) state[index] = after(data.components[index], state[index], column);
  render();
}

function render() {
  const [before, last] = past.at(-1) ?? [];
  const refusers = data.actions.map((_, action) => refusersOf(action));
  views.forEach((view) => view({ state, refusers, before, last }));

  const wanted = byId("filter").value.toLowerCase();
  // In the order of the inputs, a Mealy machine's buttons stay where they are.
  const all = [...data.actions.keys()].sort((one, other) => data.stimuli[one] - data.stimuli[other]);
  const [enabled, refused] = [true, false].map((allowed) => all.filter((action) => !refusers[action].length === allowed));
  const shown = (actions) => actions.filter((action) => data.actions[action].toLowerCase().includes(wanted));
  const focused = [...byId("enabled").children].indexOf(document.activeElement);
  replace(byId("enabled"), shown(enabled).map((action) => {
    const button = html("button", {}, data.actions[action]);
    button.addEventListener("click", () => take(action));
    return button;
  }));
  if (focused >= 0) (byId("enabled").children[focused] ?? byId("enabled").lastChild)?.focus({ preventScroll: true });
  const link = (index) => html("a", { href: `#component-${index}` }, data.components[index].name);
  replace(byId("refused"), shown(refused).map((action) =>
    html("li", {}, html("span", {}, data.actions[action]), html("span", {}, refusers[action].map(link)))));
  byId("enabled-title").textContent =
    data.inputs !== null ? "Inputs, with their outputs here" : enabled.length ? `${enabled.length} enabled` : "Deadlock: nothing is enabled";
  byId("refused-title").textContent = `${refused.length} refused, and by whom`;
  // A Mealy machine refuses nothing but its other outputs.
  byId("refusals").hidden = data.inputs !== null || !refused.length;
  byId("trace").textContent = past.length ? past.map(([, action]) => data.actions[action]).join(" → ") : "At the start. Click an action.";
  byId("trace").scrollTop = byId("trace").scrollHeight;
  byId("back").disabled = byId("restart").disabled = !past.length;
}

function rewind(length) {
  state = past.splice(length)[0][0];
  render();
}

byId("back").addEventListener("click", () => rewind(past.length - 1));
byId("restart").addEventListener("click", () => rewind(0));
byId("filter").addEventListener("input", render);
byId("enabled").classList.toggle("steady", data.inputs !== null);
byId("filter").hidden = data.actions.length <= 30;
render();
