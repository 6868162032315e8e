/** Starts, restarts and stops the language server. */

import { homedir } from "node:os";
import { isDeepStrictEqual } from "node:util";
import * as vscode from "vscode";
import { DidChangeConfigurationNotification, LanguageClient, State } from "vscode-languageclient/node";
import type { Installation } from "./installation";
import { locateServer, type Search } from "./locate";
import { installWithProgress, offerRemedy } from "./notices";

export const DOCUMENTS = ["file", "untitled"].flatMap((scheme) =>
  ["c", "cpp"].map((language) => ({ scheme, language })),
);

export type Health = "starting" | "running" | "stopped";

export class Server {
  private client: LanguageClient | undefined;
  private lastSearch: Search | undefined;
  private isInstalling = false;
  private lastChange: Promise<void> = Promise.resolve();
  private readonly healthChanged = new vscode.EventEmitter<void>();
  readonly onDidChangeHealth = this.healthChanged.event;
  private readonly analysed = new vscode.EventEmitter<void>();
  /** Fires when the server may have new plans: it sends diagnostics after every analysis. */
  readonly onDidAnalyse = this.analysed.event;
  health: Health = "starting";

  constructor(
    private readonly installation: Installation,
    private readonly log: vscode.LogOutputChannel,
  ) {}

  /** The client, once any start that is under way has ended. */
  async running(): Promise<LanguageClient | undefined> {
    await this.lastChange;
    return this.client?.isRunning() ? this.client : undefined;
  }

  restart(): Promise<void> {
    return this.enqueue(() => this.start(locateServer(this.installation)));
  }

  /** Restarts only if the search now ends differently. */
  searchAgain(): Promise<void> {
    return this.enqueue(async () => {
      const search = locateServer(this.installation);
      if (!isDeepStrictEqual(search, this.lastSearch)) {
        await this.start(search);
      }
    });
  }

  async install(): Promise<void> {
    if (!this.isInstalling) {
      this.isInstalling = true;
      const succeeded = await installWithProgress(this.installation, this.log);
      this.isInstalling = false;
      if (succeeded) {
        await this.restart();
      }
    }
  }

  stop(): Promise<void> {
    return this.enqueue(() => this.dropClient());
  }

  /** The server answers by asking for the settings. */
  announceSettings(): Promise<void> {
    return this.enqueue(async () => {
      if (this.client?.isRunning()) {
        await this.client.sendNotification(DidChangeConfigurationNotification.type, { settings: null });
      }
    });
  }

  /** One change at a time, or two quick restarts would leave two servers. */
  private enqueue(change: () => Promise<void>): Promise<void> {
    this.lastChange = this.lastChange.then(change).catch((error: unknown) => {
      this.log.error(String(error));
      this.setHealth("stopped");
    });
    return this.lastChange;
  }

  private async dropClient(): Promise<void> {
    const client = this.client;
    this.client = undefined;
    if (client?.isRunning()) {
      await client.dispose().catch(() => undefined); // one that does not answer is logged and killed
    }
  }

  private async start(search: Search): Promise<void> {
    await this.dropClient();
    this.lastSearch = search;
    if ("problem" in search) {
      this.log.error(search.problem);
      this.setHealth("stopped");
      void offerRemedy(search);
      return;
    }
    this.log.info(`Starting ${search.command} serve`);
    this.client = new LanguageClient(
      "rmc",
      "RMC",
      // Started away from the workspace, so that a wrapper script or a version manager picks up nothing from it.
      { command: search.command, args: ["serve"], options: { cwd: homedir() } },
      {
        documentSelector: DOCUMENTS,
        outputChannel: this.log,
        middleware: {
          // The library would send this even during a restart, and show the failure. announceSettings waits its turn.
          workspace: { didChangeConfiguration: () => Promise.resolve() },
          handleDiagnostics: (uri, diagnostics, next) => {
            next(uri, diagnostics);
            this.analysed.fire();
          },
        },
        initializationOptions: () => ({
          ...vscode.workspace.getConfiguration().get<object>("rmc"),
          graphCommand: true,
        }),
      },
    );
    this.client.onDidChangeState(({ newState }) => {
      this.setHealth(newState === State.Running ? "running" : newState === State.Starting ? "starting" : "stopped");
    });
    await this.client.start();
  }

  private setHealth(health: Health): void {
    this.health = health;
    this.healthChanged.fire();
  }
}
