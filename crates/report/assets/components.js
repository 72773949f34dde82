/** Each view adds a function that takes the position after every step. */
const views = [];

/** For each action, its components and their columns. */
const holders = data.actions.map(() => []);
data.components.forEach((part, index) => part.actions.forEach((action, column) => holders[action].push([index, column])));

/** A component's state after the action in `column`, or null if it refuses. */
function after(part, state, column) {
  if (part.effects) {
    const [take, give] = part.effects[column];
    return state >= take ? state - take + give : null;
  }
  const row = part.rows[state];
  for (let i = 0; i < row.length; i += 2) if (row[i] === part.actions[column]) return row[i + 1];
  return null;
}

{
  const automata = data.components.filter((part) => part.rows);
  const states = automata.reduce((sum, part) => sum + part.rows.length, 0);
  const counters = data.components.length - automata.length;
  const kinds = [
    automata.length && `${count(automata.length, "automaton", "automata")} with ${count(states, "state")}`,
    counters && count(counters, "counter"),
  ].filter(Boolean);
  const over = data.inputs === null ? count(data.actions.length, "action") : count(data.inputs, "input");
  showSummary(count(data.components.length, "component"), `${kinds.join(" and ") || "no constraint"}, over ${over}`, data.inputs ?? data.actions.length);
}
