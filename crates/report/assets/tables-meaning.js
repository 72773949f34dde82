// What a model with data means, as in the interpreter of `coala-rules`. A value is null, a number or a text.

/** The name and the content of one case of an enum. */
const caseOf = (tagged) => (typeof tagged === "string" ? [tagged] : Object.entries(tagged)[0]);
const byCase = (tagged, cases) => {
  const [name, content] = caseOf(tagged);
  return cases[name]?.(content);
};
const valueOf = (text) => (/^(0|-?[1-9]\d*)$/.test(text) && Number.isSafeInteger(Number(text)) ? Number(text) : text);
const asNumber = (value) => (typeof value === "number" ? value : 0);
const asText = (value) => String(value ?? "nothing");
const beginsWith = (row, keys) => keys.every((key, at) => row[at] === key);
const initialState = (model) => ({ tables: model.tables.map(() => []), issued: model.parameters.map(() => 0), fields: model.schema.things.map(() => new Map()) });
const isId = (model, text) => model.parameters.some(({ name, is_id }) => is_id && text.startsWith(name) && /^\d+$/.test(text.slice(name.length)));

/** Nothing comes first, then numbers, then texts by their characters, and then ids by their age. */
function compareValues(model, one, other) {
  const rank = (value) => {
    if (typeof value !== "string") return value === null ? [0, 0] : [0, 1, value];
    return [isId(model, value) ? value.length : 0, 2, ...[...value].map((character) => character.codePointAt(0))];
  };
  const [left, right] = [rank(one), rank(other)];
  const at = left.findIndex((part, at) => part !== right[at]);
  return at < 0 || at >= right.length ? left.length - right.length : left[at] - right[at];
}

/** Expressions and conditions on the state before a step. */
function scopeOf(model, state, locals) {
  const filter = ({ terms }) => {
    const test = (term, at) => byCase(term, {
      Is: () => (row) => row[at] === wanted[at],
      Other: () => (row) => row[at] !== wanted[at],
    });
    const wanted = terms.map((term) => byCase(term, { Is: value, Other: value }));
    const tests = terms.map(test).filter(Boolean);
    return (row) => tests.every((test) => test(row));
  };
  const rows = (pattern) => state.tables[pattern.table].filter(filter(pattern));
  const column = (pattern, rows) => rows.map((row) => row[Math.max(0, pattern.terms.indexOf("Wanted"))]);
  const sorted = (rows, at, sign) => [...rows].sort((one, other) => sign * compareValues(model, one[at], other[at]));
  const choice = (which) => {
    const nth = byCase(which, { Row: (expr) => asNumber(value(expr)) });
    return (rows) => byCase(which, {
      First: () => rows.slice(0, 1),
      Last: () => rows.slice(-1),
      Row: () => rows.filter((_, at) => at === nth),
      Least: (at) => sorted(rows, at, 1).slice(0, 1),
      Greatest: (at) => sorted(rows, at, -1).slice(0, 1),
    });
  };
  const ordered = (pattern, order) => byCase(order, {
    Backwards: () => rows(pattern).reverse(),
    Rising: (at) => sorted(rows(pattern), at, 1),
    Falling: (at) => sorted(rows(pattern), at, -1),
  }) ?? rows(pattern);
  let isUnsure = false;
  const stored = (store, keys) => byCase(store, {
    Column: ([table, at]) => {
      const row = state.tables[table].find((row) => beginsWith(row, keys));
      return row ? row[at] : model.tables[table].default;
    },
    Field: ([thing, at]) => {
      const field = (state.fields[thing].get(keyOf(keys)) ?? afresh(model.schema.things[thing]))[at];
      isUnsure ||= field === undefined;
      return field;
    },
  });
  const called = (name, text) => ({ Upper: valueOf(text.toUpperCase()), Lower: valueOf(text.toLowerCase()), Length: [...text].length })[name];
  const value = (expr) => byCase(expr, {
    Constant: (constant) => constant,
    Local: (local) => locals[local],
    Lookup: (cell) => stored({ Column: [cell.table, cell.column] }, cell.keys.map(value)),
    Field: (place) => stored({ Field: [place.thing, place.field] }, place.keys.map(value)),
    Call: ([name, inner]) => (value(inner) === null ? null : called(name, asText(value(inner)))),
    Products: ([pattern, key, store]) =>
      rows(pattern).reduce((sum, row) => sum + asNumber(column(pattern, [row])[0]) * asNumber(stored(store, [row[key]])), 0),
    Count: (pattern) => rows(pattern).length,
    Sum: (pattern) => column(pattern, rows(pattern)).reduce((sum, own) => sum + asNumber(own), 0),
    Pick: ([which, pattern]) => column(pattern, choice(which)(rows(pattern)))[0],
    Position: ([sought, pattern]) => [column(pattern, rows(pattern)).indexOf(value(sought))].find((at) => at >= 0),
    Remainder: ([inner, divisor]) => ((asNumber(value(inner)) % divisor) + divisor) % divisor,
    Plus: ([left, right]) => asNumber(value(left)) + asNumber(value(right)),
    Minus: ([left, right]) => asNumber(value(left)) - asNumber(value(right)),
  }) ?? null;
  /** Undefined if it rests on a field that is not known. */
  const known = (expr) => {
    isUnsure = false;
    const result = value(expr);
    return isUnsure ? undefined : result;
  };
  const isTrue = (atom) => byCase(atom, {
    Rows: ({ pattern, exist }) => rows(pattern).length > 0 === exist,
    Among: ({ left, right, is }) => right.map(value).includes(value(left)) === is,
    Below: ({ left, right, is }) => compareValues(model, value(left), value(right)) < 0 === is,
  });
  const holds = (condition) => !condition.length || condition.some((atoms) => atoms.every(isTrue));
  const bind = ({ terms }, row) => terms.forEach((term, at) => byCase(term, { Bind: (local) => (locals[local] = row[at]) }));
  const storedIn = (pattern) => (pattern ? column(pattern, rows(pattern)) : []);
  const options = (among) => byCase(among, {
    Stored: storedIn,
    Listed: ([listed, except]) => listed.map(value).filter((option) => !storedIn(except).includes(option)),
  });
  return { options, filter, rows, ordered, choice, value, known, holds, bind };
}

/** A function from a table's rows to its new ones. Its values are read now. */
function editOf(model, state, scope, effect) {
  const values = (exprs) => exprs.map(scope.value);
  const without = (rows, gone) => rows.filter((row) => !gone.includes(row));
  const put = (rows, keys, row) => {
    const old = rows.find((own) => beginsWith(own, keys));
    return old ? rows.map((own) => (own === old ? row(old) : own)) : [...rows, ...[row()].filter(Boolean)];
  };
  return byCase(effect, {
    Add: ({ table, values: exprs, place }) => {
      const row = values(exprs);
      return [table, (rows) => ({ Back: [...rows, row], Front: [row, ...rows], Once: put(rows, row, () => row) })[place]];
    },
    Remove: ([which, pattern]) => {
      const [admits, choose] = [scope.filter(pattern), which ? scope.choice(which) : (rows) => rows];
      return [pattern.table, (rows) => without(rows, choose(rows.filter(admits)))];
    },
    Assign: (assignment) => {
      const [keys, rest] = [values(assignment.keys), values(assignment.values)];
      return [assignment.table, (rows) => put(rows, keys, () => [...keys, ...rest])];
    },
    Update: ([cell, change, expr]) => {
      const [keys, by, fallback] = [values(cell.keys), scope.value(expr), model.tables[cell.table]];
      const changed = (old) => ({ Set: by, Raise: asNumber(old) + asNumber(by), Lower: asNumber(old) - asNumber(by) })[change];
      const blank = fallback.is_variable ? [...keys, fallback.default] : undefined;
      return [cell.table, (rows) => put(rows, keys, (row = blank) => row?.map((old, at) => (at === cell.column ? changed(old) : old)))];
    },
    Keep: ({ last, count, pattern }) => {
      const admits = scope.filter(pattern);
      const excess = (rows) => (last ? rows.slice(0, Math.max(0, rows.length - count)) : rows.slice(count));
      return [pattern.table, (rows) => without(rows, excess(rows.filter(admits)))];
    },
    Age: ({ table, by }) => {
      const passed = asNumber(scope.value(by));
      const older = (row) => (row.at(-1) > passed ? [[...row.slice(0, -1), row.at(-1) - passed]] : []);
      return [table, (rows) => rows.flatMap((row) => (typeof row.at(-1) === "number" ? older(row) : [row]))];
    },
    Copy: ({ from, to }) => [to, () => state.tables[from].map((row) => [...row])],
  });
}

/** The rule that fires, its reply or null for a refusal, the new ids, and the state after it. */
function react(model, state, input, values) {
  const [locals, issued, given] = [[...values], [...state.issued], []];
  const scope = scopeOf(model, state, locals);
  const fired = Math.max(0, model.inputs[input].rules.findIndex((rule) => !rule.is_maybe && scope.holds(rule.condition)));
  const rule = model.inputs[input].rules[fired];
  const newId = (parameter) => {
    given.push([parameter, model.parameters[parameter].name + ++issued[parameter]]);
    return given.at(-1)[1];
  };
  const spell = (pieces) => pieces.map((piece) => asText(byCase(piece, {
    Text: (text) => text,
    Hole: scope.value,
    New: ({ local, parameter }) => (locals[local] = newId(parameter)),
  }))).join("");
  const list = ({ item, pattern, order, separator }) =>
    scope.ordered(pattern, order).map((row) => (scope.bind(pattern, row), spell(item))).join(separator);
  for (const [local, definition] of rule.definitions) locals[local] = byCase(definition, { Value: scope.value, New: newId, List: list, Choice: (among) => scope.options(among)[0] ?? null });
  const tree = rule.reply?.[0]?.Tree;
  const plain = rule.reply && !tree ? spell(rule.reply) : null;
  const edits = rule.statements.flatMap(({ effect, source, condition }) => {
    const [which, pattern] = source ?? [];
    const rows = source ? scope.rows(pattern) : [[]];
    return (which ? scope.choice(which)(rows) : rows).flatMap((row) => {
      if (source) scope.bind(pattern, row);
      return scope.holds(condition) ? [editOf(model, state, scope, effect)] : [];
    });
  });
  const tables = [...state.tables];
  for (const [at, edit] of edits) tables[at] = edit(tables[at]);
  const settings = rule.settings.filter(({ condition }) => scope.holds(condition)).map(({ place, change }) =>
    ({ place, keys: place.keys.map(scope.value), change: change?.[0], value: change ? scope.known(change[1]) : undefined }));
  const after = { tables, issued, fields: fieldsAfter(model, state, tables, settings) };
  return { fired, reply: tree ? treeText(model, tree.is_before ? state : after, locals, tree) : plain, given, state: after };
}
