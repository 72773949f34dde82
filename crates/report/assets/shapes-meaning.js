// What version 3 adds to a model with data: the fields of things, and replies that are trees. No system is at hand here,
// so a field that is not known is undefined, and is shown by a stand-in.

const keyOf = (keys) => JSON.stringify(keys);
const afresh = (thing) => thing.fields.map((field) => (field.is_known ? field.initial : undefined));
const isLiteral = (text) => /^(true|false|True|False|-?\d[\d.]*(e[-+]?\d+)?|[[{<].*|.*\))$/is.test(text);

/** The fields after a step that has left `tables`, and whose `settings` have been read before it. */
function fieldsAfter(model, state, tables, settings) {
  const fields = state.fields.map((own) => new Map(own));
  model.schema.things.forEach((thing, at) => {
    if (thing.home === null) return;
    const [before, after] = [state.tables, tables].map((all) => new Set(all[thing.home].map((row) => keyOf(row.slice(0, thing.keys.length)))));
    for (const key of before) if (!after.has(key)) fields[at].delete(key);
    for (const key of after) if (!before.has(key)) fields[at].set(key, afresh(thing));
  });
  for (const { place, keys, change, value } of settings) {
    const thing = model.schema.things[place.thing];
    for (const key of keys.length < thing.keys.length ? [...fields[place.thing].keys()] : [keyOf(keys)]) {
      const row = [...(fields[place.thing].get(key) ?? afresh(thing))];
      const old = asNumber(row[place.field]);
      row[place.field] = value === undefined ? undefined : { Set: value, Raise: old + asNumber(value), Lower: old - asNumber(value) }[change];
      fields[place.thing].set(key, row);
    }
  }
  return fields;
}

/** How a dialect writes each part of a tree. A part is null, {bare}, {text}, {items} or {name, members}. */
function written(dialect, part) {
  const write = (own) => written(dialect, own);
  if (dialect === "Xml") return writtenAsXml(part);
  if (part === null) return dialect === "Python" ? "None" : "null";
  if ("bare" in part) return String(part.bare);
  if ("items" in part) return `[${part.items.map(write).join(", ")}]`;
  if ("text" in part) {
    const json = JSON.stringify(part.text);
    return dialect === "Python" && !part.text.includes("'") ? `'${json.slice(1, -1).replaceAll('\\"', '"')}'` : json;
  }
  const each = (spell) => part.members.map(([key, own]) => spell(key, write(own))).join(", ");
  if (part.name === "tuple") return `(${each((_, value) => value)}${part.members.length === 1 ? "," : ""})`;
  return part.name ? `${part.name}(${each((key, value) => `${key}=${value}`)})` : `{${each((key, value) => `${write({ text: key })}: ${value}`)}}`;
}

function writtenAsXml(part) {
  if (part === null || "bare" in part) return String(part?.bare ?? "");
  if ("text" in part) return part.text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll('"', "&quot;");
  if ("items" in part) return part.items.map(writtenAsXml).join("");
  const attributes = (own) => (own?.members ?? []).filter(([key]) => key.startsWith("@")).map(([key, value]) => ` ${key.slice(1)}="${writtenAsXml(value)}"`);
  const elements = ([tag, own]) => (own?.items ?? [own]).map((item) => `<${tag}${attributes(item).join("")}>${writtenAsXml(item)}</${tag}>`).join("");
  return part.members.map((member) => (member[0].startsWith("@") ? "" : member[0] === "#text" ? writtenAsXml(member[1]) : elements(member))).join("");
}

/** The text of a reply that is a tree, in `state`. */
function treeText(model, state, locals, { head, headers, body }) {
  const { dialect, things, records } = model.schema;
  const standIn = ({ base }) =>
    ({ Number: { bare: 0 }, Flag: { bare: dialect === "Python" ? "False" : "false" }, List: { items: [] }, Record: { name: "", members: [] } })[base] ?? { text: "#" };
  const isEmpty = (part) => part === null || part.items?.length === 0;
  const members = (all, locals) => all.map((member) => [member, partOf(member.shape, locals)])
    .filter(([member, part]) => !member.is_optional || !isEmpty(part)).map(([member, part]) => [member.key, part]);

  function partOf(shape, locals) {
    const scope = scopeOf(model, state, locals);
    const shown = (expr, isQuoted) => {
      const value = scope.known(expr);
      if (value === undefined) return standIn((expr.Field && things[expr.Field.thing].fields[expr.Field.field].opaque) ?? {});
      if (value === null) return null;
      return isQuoted || (typeof value === "string" && !isLiteral(value) && !isId(model, value)) ? { text: String(value) } : { bare: value };
    };
    const piece = (own) => byCase(own, { Text: (text) => text, Hole: (expr) => (scope.known(expr) === undefined ? "#" : asText(scope.known(expr))) }) ?? "#";
    return byCase(shape, {
      Value: (expr) => shown(expr, false),
      Text: (pieces) => (pieces.length === 1 && pieces[0].Hole ? shown(pieces[0].Hole, true) : { text: pieces.map(piece).join("") }),
      Any: standIn,
      Record: ([name, all]) => ({ name, members: members(all, locals) }),
      Named: ([record, exprs]) => {
        const values = exprs.map(scope.known);
        if (values.includes(undefined)) return standIn({ base: "Record" });
        return values.includes(null) ? null : partOf(records[record].shape, values);
      },
      List: (items) => ({ items: items.map((item) => partOf(item, locals)) }),
      Rows: ({ item, pattern, order, limit, others }) => {
        const standIn = model.tables[pattern.table].parameters.map((parameter) => model.parameters[parameter]?.unknown ?? "other");
        const rows = [...scope.ordered(pattern, order), ...Array(others.Exactly ?? 0).fill(standIn)];
        return { items: rows.slice(0, limit ?? undefined).map((row) => (scope.bind(pattern, row), partOf(item, locals))) };
      },
      OrNull: (inner) => partOf(inner, locals),
    });
  }

  const named = members(headers, locals).map(([name, part]) => ` ${name}=${written("Json", part)}`);
  return `${head}${named.join("")} ${body ? written(dialect, partOf(body, locals)) : ""}`.trim();
}
