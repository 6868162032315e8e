/** The server that the extension carries as a wheel, and the virtual environment that it is installed into. */

import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { mkdir, mkdtemp, rm, writeFile } from "node:fs/promises";
import * as path from "node:path";
import { isExecutable, programIn, programInEnvironment, run, type Running, searchPath, WINDOWS } from "./programs";

const PYTHONS = [
  ...(WINDOWS ? ["py"] : []),
  "python3",
  "python3.14",
  "python3.13",
  "python3.12",
  "python3.11",
  "python",
];
const IS_RECENT = "import sys; sys.exit(sys.version_info < (3, 11))";
/** Written last, so that an installation which was cut short is never used. */
const STAMP = "installed";

export class Installation {
  constructor(
    private readonly wheels: string,
    private readonly storage: string,
  ) {}

  /** Its `rmc-lsp`, unless there is none or it came with another build of the extension. */
  command(): string | undefined {
    const environment = this.environments().find((each) => {
      const stamp = path.join(each, STAMP);
      return existsSync(stamp) && readFileSync(stamp, "utf8") === this.digest();
    });
    return environment && programInEnvironment(environment, "rmc-lsp");
  }

  async install(signal: AbortSignal, onLine: (line: string) => void): Promise<void> {
    await mkdir(this.storage, { recursive: true });
    const running = { cwd: this.storage, signal, onLine };
    const python = await findPython(running);
    const earlier = this.environments();
    const environment = await mkdtemp(path.join(this.storage, "server-"));
    try {
      // Debian's Python cannot put pip into an environment without a further package, so ours runs from its wheel.
      await run(python, ["-I", "-m", "venv", "--without-pip", environment], running);
      const pip = ["-I", "-u", path.join(this.wheel("pip"), "pip"), "--disable-pip-version-check", "--no-input"];
      const request = ["install", "--no-user", "--only-binary=:all:", this.wheel("rmc_lsp")];
      await run(programInEnvironment(environment, "python"), [...pip, ...request], running);
      await writeFile(path.join(environment, STAMP), this.digest());
    } catch (error) {
      await remove(environment);
      throw error;
    }
    await Promise.all(earlier.map(remove));
  }

  private environments(): string[] {
    return existsSync(this.storage) ? readdirSync(this.storage).map((name) => path.join(this.storage, name)) : [];
  }

  private wheel(name: string): string {
    const file = readdirSync(this.wheels).find((each) => each.startsWith(`${name}-`));
    if (!file) {
      throw new Error(`This build of the extension lacks the wheel of ${name}.`);
    }
    return path.join(this.wheels, file);
  }

  private digest(): string {
    return createHash("sha256")
      .update(readFileSync(this.wheel("rmc_lsp")))
      .digest("hex");
  }
}

async function findPython(running: Running): Promise<string> {
  const candidates = PYTHONS.flatMap((name) => searchPath().map((folder) => programIn(folder, name)));
  for (const python of candidates.filter(isExecutable)) {
    try {
      await run(python, ["-I", "-c", IS_RECENT], running);
      return python;
    } catch {
      running.onLine(`${python} is not Python 3.11 or later.`);
    }
  }
  throw new Error("It needs Python 3.11 or later, and there is none on PATH.");
}

/** On Windows this fails while a server runs from it. The next installation tries again. */
async function remove(environment: string): Promise<void> {
  await rm(path.join(environment, STAMP), { force: true }).catch(() => undefined);
  await rm(environment, { recursive: true, force: true }).catch(() => undefined);
}
