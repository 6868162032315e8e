import * as vscode from "vscode";
import { GraphPanel } from "./graph";
import { Installation } from "./installation";
import { Server } from "./server";
import { selectTargets, showStatus, toggleAtomics } from "./targets";

let active: Server | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const log = vscode.window.createOutputChannel("RMC", { log: true });
  const storage = vscode.Uri.joinPath(context.globalStorageUri, "servers").fsPath;
  const server = new Server(new Installation(context.asAbsolutePath("dist/server"), storage), log);
  const graph = new GraphPanel(server, vscode.Uri.joinPath(context.extensionUri, "dist"));
  context.subscriptions.push(
    log,
    graph,
    showStatus(server),
    vscode.commands.registerCommand("rmc.showGraph", graph.show.bind(graph)),
    vscode.commands.registerCommand("rmc.selectTargets", selectTargets),
    vscode.commands.registerCommand("rmc.toggleAtomics", toggleAtomics),
    vscode.commands.registerCommand("rmc.restart", () => server.restart()),
    vscode.commands.registerCommand("rmc.installServer", () => server.install()),
    vscode.commands.registerCommand("rmc.showLog", () => {
      log.show(true);
    }),
    vscode.workspace.onDidGrantWorkspaceTrust(() => server.searchAgain()),
    vscode.workspace.onDidChangeWorkspaceFolders(() => server.searchAgain()),
    vscode.workspace.onDidChangeConfiguration(async (change) => {
      if (change.affectsConfiguration("rmc")) {
        await server.searchAgain();
        await server.announceSettings();
      }
    }),
  );
  active = server;
  void server.restart();
}

export async function deactivate(): Promise<void> {
  await active?.stop();
}
