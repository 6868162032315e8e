/** Finds the server's executable. Nothing that an untrusted workspace holds has a say in it. */

import { accessSync, constants, statSync } from "node:fs";
import { homedir } from "node:os";
import * as path from "node:path";
import * as vscode from "vscode";

const WINDOWS = process.platform === "win32";
const PROGRAM = WINDOWS ? "rmc-lsp.exe" : "rmc-lsp";
const ENVIRONMENTS = [".venv", "venv"];
const INSTALL = 'Install it with "pip install ." in a checkout of rmc-lsp, or name it in the setting rmc.serverPath.';

export type Search = { command: string } | { problem: string };

export function locateServer(): Search {
  const trusted = vscode.workspace.isTrusted;
  const folders = trusted ? (vscode.workspace.workspaceFolders ?? []).map((folder) => folder.uri.fsPath) : [];
  const settings = vscode.workspace.getConfiguration("rmc");
  const setting: unknown = (trusted ? settings.get("serverPath") : settings.inspect("serverPath")?.globalValue) ?? "";
  if (typeof setting !== "string") {
    return { problem: "The setting rmc.serverPath must be a string." };
  }

  const command = (setting ? named(setting, folders) : usual(folders)).find(isExecutable);
  if (command) {
    return { command };
  }
  const problem = setting
    ? `The setting rmc.serverPath is "${setting}", which is not an executable file.`
    : `Cannot find rmc-lsp. ${INSTALL}`;
  return { problem: trusted ? problem : `${problem} This workspace is not trusted, so it was not searched.` };
}

function usual(folders: string[]): string[] {
  const inside = (folder: string) => ENVIRONMENTS.map((name) => path.join(folder, name, WINDOWS ? "Scripts" : "bin"));
  return [...folders.flatMap(inside), ...searchPath()].map((folder) => path.join(folder, PROGRAM));
}

function named(setting: string, folders: string[]): string[] {
  const name = setting.replace(/^~(?=[/\\])/, () => homedir()).replace(/^\$\{workspaceFolder\}/, ".");
  const bases = path.basename(name) === name ? searchPath() : folders;
  const files = path.isAbsolute(name) ? [name] : bases.map((base) => path.join(base, name));
  return WINDOWS ? files.flatMap((file) => [file, `${file}.exe`]) : files;
}

/** A relative entry could mean the workspace, so it is left out. */
function searchPath(): string[] {
  return (process.env.PATH ?? "").split(path.delimiter).filter((folder) => path.isAbsolute(folder));
}

function isExecutable(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}
