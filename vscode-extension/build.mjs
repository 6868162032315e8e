// Bundles the extension and its page into dist/, with the licences of everything in the bundle.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

const common = { bundle: true, outdir: "dist", target: "es2022", logLevel: "warning" };
await build({ ...common, entryPoints: ["webview/graph.ts", "webview/graph.css"] });
const { metafile } = await build({
  ...common,
  entryPoints: ["src/extension.ts"],
  platform: "node",
  external: ["vscode"],
  minify: true,
  metafile: true,
});

const packages = Object.keys(metafile.inputs).flatMap(
  (file) => file.match(/^.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? [],
);
const licences = [...new Set(packages)].map((folder) => {
  const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
  return `${folder.split("node_modules/").at(-1)}\n\n${readFileSync(`${folder}/${file}`, "utf8")}`;
});
writeFileSync("dist/licences.txt", [readFileSync("../LICENSE", "utf8"), ...licences].join("\n\n----\n\n"));
