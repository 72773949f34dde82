// What variables and rules mean. It touches no page, so that a test can hold it against the interpreter.

const holds = (state) => ({ variables, ranges, least, negated }) =>
  variables.filter((at) => ranges.some(([from, to]) => from <= state[at] && state[at] <= to)).length >= least !== negated;

const ruleFor = (model, state, input) => model.inputs[input].rules.find((rule) => rule.conditions.every(holds(state)));

const stateAfter = (model, state, action) =>
  model.variables.map((variable, at) => {
    const change = variable.moves.find((move) => move.action === action)?.change;
    const move = change?.cases ? change.cases.find((one) => one.conditions.every(holds(state)))?.change : change;
    if (!move) return state[at];
    return move.set ?? move.map?.[state[at]] ?? Math.min(Math.max(0, state[at] + move.add), variable.ceiling ?? Infinity);
  });
