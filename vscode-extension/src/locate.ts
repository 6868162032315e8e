/** Finds the server's executable. Nothing that an untrusted workspace holds has a say in it. */

import { homedir } from "node:os";
import * as path from "node:path";
import * as vscode from "vscode";
import type { Installation } from "./installation";
import { isExecutable, programIn, programInEnvironment, searchPath, WINDOWS } from "./programs";

const PROGRAM = "rmc-lsp";
const ENVIRONMENTS = [".venv", "venv"];
const OFFER = "RMC needs its server, rmc-lsp. Install it in this extension's storage? pip will download its libraries.";

export interface Problem {
  problem: string;
  canInstall: boolean;
}

export type Search = { command: string } | Problem;

export function locateServer(installation: Installation): Search {
  const trusted = vscode.workspace.isTrusted;
  const folders = trusted ? (vscode.workspace.workspaceFolders ?? []).map((folder) => folder.uri.fsPath) : [];
  const settings = vscode.workspace.getConfiguration("rmc");
  const setting: unknown = (trusted ? settings.get("serverPath") : settings.inspect("serverPath")?.globalValue) ?? "";
  if (typeof setting !== "string") {
    return { problem: "The setting rmc.serverPath must be a string.", canInstall: false };
  }

  const command = (setting ? named(setting, folders) : usual(folders, installation)).find(isExecutable);
  if (command) {
    return { command };
  }
  const problem = setting ? `The setting rmc.serverPath is "${setting}", which is not an executable file.` : OFFER;
  const caveat = trusted ? "" : " This workspace is not trusted, so it was not searched.";
  return { problem: problem + caveat, canInstall: !setting };
}

/** The user's own comes first, so that the editor agrees with the command that they run. */
function usual(folders: string[], installation: Installation): string[] {
  const environments = folders.flatMap((folder) => ENVIRONMENTS.map((name) => path.join(folder, name)));
  return [
    ...environments.map((environment) => programInEnvironment(environment, PROGRAM)),
    ...searchPath().map((folder) => programIn(folder, PROGRAM)),
    installation.command() ?? [],
  ].flat();
}

function named(setting: string, folders: string[]): string[] {
  const name = setting.replace(/^~(?=[/\\])/, () => homedir()).replace(/^\$\{workspaceFolder\}/, ".");
  const bases = path.basename(name) === name ? searchPath() : folders;
  const files = path.isAbsolute(name) ? [name] : bases.map((base) => path.join(base, name));
  return WINDOWS ? files.flatMap((file) => [file, `${file}.exe`]) : files;
}
