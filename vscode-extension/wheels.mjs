// Puts the server's wheel into dist/server/, with pip's, so that the extension can install it with a bare Python.
import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import process from "node:process";

const windows = process.platform === "win32";
const python = process.env.PYTHON ?? (windows ? "py" : "python3");
const succeeds = (program, ...words) => spawnSync(program, words, { stdio: "ignore" }).status === 0;

function fail(reason) {
  process.stderr.write(`Cannot pack the server: ${reason}\n`);
  process.exit(1);
}

/** Building a wheel installs nothing, so even a pip that the system manages will do it. */
function pythonWithPip() {
  if (!succeeds(python, "-c", "import sys; sys.exit(sys.version_info < (3, 11))")) {
    fail(`${python} is not Python 3.11 or later. Name one with PYTHON=.`);
  }
  if (succeeds(python, "-m", "pip", "--version")) {
    return python;
  }
  if (!succeeds(python, "-m", "venv", "--clear", "../build/pip")) {
    fail(`${python} has neither pip nor ensurepip. On Debian and Ubuntu, install python3-venv.`);
  }
  return windows ? "../build/pip/Scripts/python.exe" : "../build/pip/bin/python";
}

rmSync("dist/server", { recursive: true, force: true });
const flags = ["--quiet", "--disable-pip-version-check", "--no-deps", "--wheel-dir=dist/server"];
if (spawnSync(pythonWithPip(), ["-m", "pip", "wheel", ...flags, "..", "pip>=24"], { stdio: "inherit" }).status !== 0) {
  fail("pip failed.");
}
