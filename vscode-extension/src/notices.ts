/** What the user is told and offered when there is no server. */

import * as vscode from "vscode";
import type { Installation } from "./installation";
import type { Problem } from "./locate";

const INSTALL = "Install";
const OPEN_SETTING = "Open Setting";

export async function offerRemedy({ problem, canInstall }: Problem): Promise<void> {
  const choice = await (canInstall
    ? vscode.window.showInformationMessage(plain(problem), INSTALL, OPEN_SETTING)
    : vscode.window.showErrorMessage(plain(problem), OPEN_SETTING));
  if (choice === INSTALL) {
    await vscode.commands.executeCommand("rmc.installServer");
  } else if (choice === OPEN_SETTING) {
    await vscode.commands.executeCommand("workbench.action.openSettings", "rmc.serverPath");
  }
}

/** Whether it succeeded. If not, the user has been told why, or has cancelled it. */
export function installWithProgress(installation: Installation, log: vscode.LogOutputChannel): Thenable<boolean> {
  const options = { location: vscode.ProgressLocation.Notification, title: "Installing rmc-lsp", cancellable: true };
  return vscode.window.withProgress(options, async (progress, cancellation) => {
    const abort = new AbortController();
    cancellation.onCancellationRequested(() => {
      abort.abort();
    });
    try {
      await installation.install(abort.signal, (line) => {
        log.info(line);
        const message = stepIn(line);
        if (message) {
          progress.report({ message });
        }
      });
      return true;
    } catch (error) {
      if (!abort.signal.aborted) {
        void reportFailure(error instanceof Error ? error.message : String(error));
      }
      return false;
    }
  });
}

/** What a line of pip's output says that it is doing. */
function stepIn(line: string): string | undefined {
  const library = /^Collecting ([\w.-]+)/.exec(line)?.[1];
  return library ? `fetching ${library}` : line.startsWith("Installing") ? "unpacking" : undefined;
}

async function reportFailure(cause: string): Promise<void> {
  const commands = { "Try Again": "rmc.installServer", "Show Log": "rmc.showLog" };
  const message = plain(`Could not install rmc-lsp. ${cause}`);
  const choice = await vscode.window.showErrorMessage(message, "Try Again", "Show Log");
  if (choice) {
    await vscode.commands.executeCommand(commands[choice]);
  }
}

/** A notification turns [text](address) into a link, and a message may quote a setting or a program. */
function plain(message: string): string {
  return message.replaceAll("](", "] (");
}
