/** Finding and running other programs. */

import { spawn } from "node:child_process";
import { accessSync, constants, statSync } from "node:fs";
import * as path from "node:path";
import { createInterface } from "node:readline";

export const WINDOWS = process.platform === "win32";

export function programIn(folder: string, name: string): string {
  return path.join(folder, WINDOWS ? `${name}.exe` : name);
}

export function programInEnvironment(environment: string, name: string): string {
  return programIn(path.join(environment, WINDOWS ? "Scripts" : "bin"), name);
}

/** A relative entry could mean the workspace, so it is left out. */
export function searchPath(): string[] {
  return (process.env.PATH ?? "").split(path.delimiter).filter((folder) => path.isAbsolute(folder));
}

export function isExecutable(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}

export interface Running {
  cwd: string;
  signal: AbortSignal;
  onLine: (line: string) => void;
}

/** Ends only when the program has. If that fails, the error holds the last lines that it wrote to standard error. */
export function run(program: string, words: string[], { cwd, signal, onLine }: Running): Promise<void> {
  return new Promise((resolve, reject) => {
    const child = spawn(program, words, { cwd, signal, stdio: ["ignore", "pipe", "pipe"], windowsHide: true });
    const complaints: string[] = [];
    createInterface(child.stdout).on("line", onLine);
    createInterface(child.stderr).on("line", (line) => {
      complaints.push(line.trim());
      onLine(line);
    });
    child.on("error", (error) => complaints.push(error.message));
    child.on("close", (status, killer) => {
      if (status === 0) {
        resolve();
      } else {
        const cause = complaints.filter(Boolean).slice(-3).join(" ");
        reject(new Error(cause || `${program} ended with ${killer ?? `status ${String(status)}`}.`));
      }
    });
  });
}
