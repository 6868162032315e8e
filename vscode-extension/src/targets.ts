/** The target picker, and the status bar item that opens it. */

import * as vscode from "vscode";
import { DOCUMENTS, type Server } from "./server";

const TARGETS = [
  { label: "x86", description: "x86 and x86-64" },
  { label: "armv7", description: "32-bit Arm" },
  { label: "armv8", description: "64-bit Arm" },
  { label: "power", description: "POWER" },
  { label: "riscv", description: "RISC-V" },
];
const DEFAULT = { label: "Default", description: "the targets in rmc.toml, or all five" };
const SEVERAL = { label: "Several…" };

/** Those for the source file in view, since each workspace folder may have its own. */
function settingsInView(): vscode.WorkspaceConfiguration {
  return vscode.workspace.getConfiguration("rmc", sourceInView()?.uri);
}

function sourceInView(): vscode.TextDocument | undefined {
  return [vscode.window.activeTextEditor, ...vscode.window.visibleTextEditors].find(
    (editor) => editor && vscode.languages.match(DOCUMENTS, editor.document),
  )?.document;
}

/** The server complains about a wrong setting, so here it only has to do no harm. */
function chosenTargets(): string[] {
  const setting = settingsInView().get("targets");
  return TARGETS.map(({ label }) => label).filter((label) => Array.isArray(setting) && setting.includes(label));
}

export async function selectTargets(): Promise<void> {
  const targets = await askForTargets();
  if (targets) {
    const settings = settingsInView();
    await settings.update("targets", targets, decidingScope(settings, "targets"));
  }
}

export async function toggleAtomics(): Promise<void> {
  const settings = settingsInView();
  await settings.update("showAtomics", !settings.get<boolean>("showAtomics"), decidingScope(settings, "showAtomics"));
}

/** A look at another CPU should not add a file to the repository, but a value that is there would hide the user's. */
function decidingScope(settings: vscode.WorkspaceConfiguration, key: string): vscode.ConfigurationTarget {
  const { workspaceFolderValue, workspaceValue } = settings.inspect(key) ?? {};
  if (workspaceFolderValue !== undefined) {
    return vscode.ConfigurationTarget.WorkspaceFolder;
  }
  return workspaceValue === undefined ? vscode.ConfigurationTarget.Global : vscode.ConfigurationTarget.Workspace;
}

async function askForTargets(): Promise<string[] | undefined> {
  const options = { placeHolder: "Show the barriers for", matchOnDescription: true };
  const choice = await vscode.window.showQuickPick([DEFAULT, ...TARGETS, SEVERAL], options);
  if (choice !== SEVERAL) {
    return choice && (choice === DEFAULT ? [] : [choice.label]);
  }
  const chosen = chosenTargets();
  const items = TARGETS.map((target) => ({ ...target, picked: chosen.includes(target.label) }));
  return (await vscode.window.showQuickPick(items, { ...options, canPickMany: true }))?.map(({ label }) => label);
}

export function showStatus(server: Server): vscode.Disposable {
  const item = vscode.window.createStatusBarItem("targets", vscode.StatusBarAlignment.Right, 100);
  item.name = "RMC Targets";

  function update(): void {
    // With no server there are no hints, which must not look like code that needs no barriers.
    const stopped = server.health === "stopped";
    const icon = server.health === "starting" ? "$(loading~spin) " : "";
    item.text = stopped
      ? "$(error) RMC: not running"
      : `${icon}RMC: ${chosenTargets().join(", ") || "default targets"}`;
    item.tooltip = stopped ? "No barriers are shown. Click to start the server." : "Select the CPUs to plan for";
    item.command = stopped ? "rmc.restart" : "rmc.selectTargets";
    item.backgroundColor = stopped ? new vscode.ThemeColor("statusBarItem.errorBackground") : undefined;
    if (sourceInView()) {
      item.show();
    } else {
      item.hide();
    }
  }

  update();
  return vscode.Disposable.from(
    item,
    server.onDidChangeHealth(update),
    vscode.window.onDidChangeVisibleTextEditors(update),
    vscode.window.onDidChangeActiveTextEditor(update),
    vscode.workspace.onDidOpenTextDocument(update), // also fires when a document's language changes
    vscode.workspace.onDidChangeConfiguration(update),
  );
}
