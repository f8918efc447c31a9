// Bundles the page into the assets that the binary embeds, or into the folder that is given. The assets are committed,
// so that building kleene needs only cargo.

import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

const folder = process.argv[2] ?? "../src/web/assets";
const { metafile } = await build({
  entryPoints: [
    { in: "src/main.ts", out: "workbench" },
    { in: "src/style.css", out: "workbench" },
  ],
  outdir: folder,
  bundle: true,
  minify: true,
  format: "esm",
  target: "es2023",
  lineLimit: 400,
  metafile: true,
  banner: { js: "// Generated from web/src by web/build.js. The licences of its parts are in licences.txt." },
});
for (const name of ["index.html", "icon.svg"]) {
  copyFileSync(`src/${name}`, `${folder}/${name}`);
}

const packages = Object.keys(metafile.inputs).flatMap(
  (path) => /^node_modules\/((@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? [],
);
const notices = [...new Set(packages)].sort().map((name) => {
  const { version } = JSON.parse(readFileSync(`node_modules/${name}/package.json`, "utf8"));
  return `==== ${name} ${version} ====\n\n${readFileSync(`node_modules/${name}/LICENSE`, "utf8").trim()}\n`;
});
writeFileSync(`${folder}/licences.txt`, ["The workbench's page includes these packages.\n", ...notices].join("\n"));
