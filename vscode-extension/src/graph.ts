/** The panel that shows one function's ordering graph, and follows that function as it is edited. */

import * as vscode from "vscode";
import * as lsp from "vscode-languageclient/node";
import type { Choice, Drawing, FromPage, ToPage } from "./messages";
import { page } from "./page";
import type { Server } from "./server";

type Graph = Drawing & { locations: lsp.Location[] };
const GRAPH = new lsp.RequestType<lsp.TextDocumentPositionParams & Partial<Choice>, Graph | null, void>("rmc/graph");

/** A place inside the function. It is an offset, because that is easy to move with an edit. */
interface Subject {
  document: vscode.TextDocument;
  offset: number;
}

export class GraphPanel implements vscode.Disposable {
  private panel: vscode.WebviewPanel | undefined;
  private subject: Subject | undefined;
  private graph: Graph | undefined;
  /** Why the graph no longer matches the source. While there is a reason, its locations lead nowhere. */
  private outdated: string | undefined;
  /** Counts requests and edits, so that an answer which either has overtaken is dropped. */
  private generation = 0;
  private readonly listeners: vscode.Disposable[];

  constructor(
    private readonly server: Server,
    private readonly assets: vscode.Uri,
  ) {
    this.listeners = [
      vscode.workspace.onDidChangeTextDocument((event) => {
        this.follow(event);
      }),
      server.onDidAnalyse(async () => {
        // Asking for a graph plans unsaved text, which only this setting or a buffer with no file allows.
        const document = this.subject?.document;
        const settings = vscode.workspace.getConfiguration("rmc", document?.uri);
        if (!document?.isDirty || document.isUntitled || settings.get("solveWhileTyping")) {
          await this.refresh();
        }
      }),
    ];
  }

  dispose(): void {
    this.panel?.dispose();
    vscode.Disposable.from(...this.listeners).dispose();
  }

  /** A code lens gives both arguments. Without them, the function is the one at the cursor. */
  async show(uri?: unknown, position?: lsp.Position): Promise<void> {
    const subject = typeof uri === "string" && position ? await subjectAt(uri, position) : subjectAtCursor();
    if (!(await this.server.running())) {
      void vscode.window.showErrorMessage('The RMC server is not running. "RMC: Show Log" says why.');
      return;
    }
    const graph = subject && (await this.request(subject, { target: this.graph?.target }));
    if (!graph) {
      void vscode.window.showInformationMessage(
        "There is no ordering graph here. Put the cursor in a function that uses RMC and has no errors.",
      );
      return;
    }
    this.generation++;
    this.subject = subject;
    this.panel ??= this.createPanel();
    this.panel.reveal(undefined, true);
    this.draw(graph);
  }

  private async request({ document, offset }: Subject, { target, edge }: Partial<Choice>): Promise<Graph | null> {
    const client = await this.server.running();
    const place = client?.code2ProtocolConverter.asTextDocumentPositionParams(document, document.positionAt(offset));
    return client && place ? client.sendRequest(GRAPH, { ...place, target, edge }) : null;
  }

  private async refresh(choice: Partial<Choice> = this.graph ?? {}): Promise<void> {
    const subject = this.subject;
    if (!subject) {
      return;
    }
    const generation = ++this.generation;
    const graph = await this.request(subject, choice).catch(() => null); // the client logs the failure
    if (generation !== this.generation) {
      return;
    }
    if (graph) {
      this.draw(graph);
    } else {
      this.outdate("Out of date: this function has no plan now.");
    }
  }

  private follow({ document, contentChanges }: vscode.TextDocumentChangeEvent): void {
    if (document !== this.subject?.document || contentChanges.length === 0) {
      return;
    }
    for (const { rangeOffset, rangeLength, text } of contentChanges) {
      if (rangeOffset + rangeLength <= this.subject.offset) {
        this.subject.offset += text.length - rangeLength;
      }
    }
    this.generation++;
    this.outdate("Out of date: save the file to plan it again.");
  }

  private draw(graph: Graph): void {
    this.graph = graph;
    this.outdated = undefined;
    if (this.panel) {
      this.panel.title = `Ordering: ${graph.function}`;
    }
    this.post({ kind: "draw", drawing: graph });
  }

  private outdate(reason: string): void {
    this.outdated = reason;
    this.post({ kind: "outdated", reason });
  }

  private post(message: ToPage): void {
    void this.panel?.webview.postMessage(message);
  }

  private createPanel(): vscode.WebviewPanel {
    const panel = vscode.window.createWebviewPanel(
      "rmc.graph",
      "Ordering",
      { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true },
      { enableScripts: true, enableForms: false, localResourceRoots: [this.assets] },
    );
    panel.webview.onDidReceiveMessage((message: FromPage) => this.receive(message));
    panel.onDidDispose(() => {
      this.generation++;
      this.panel = this.subject = this.graph = undefined;
    });
    panel.webview.html = page(panel.webview, this.assets);
    return panel;
  }

  private async receive(message: FromPage): Promise<void> {
    if (message.kind === "choose") {
      await this.refresh(message.choice);
    } else if (message.kind === "reveal") {
      await this.reveal(message.place);
    } else if (this.graph) {
      // The page is loaded afresh each time that its tab comes to the front.
      this.post({ kind: "draw", drawing: this.graph });
      if (this.outdated) {
        this.outdate(this.outdated);
      }
    }
  }

  private async reveal(place: number): Promise<void> {
    const location = this.graph?.locations[place];
    if (!location || this.outdated) {
      return;
    }
    const { start, end } = location.range;
    const document = await vscode.workspace.openTextDocument(vscode.Uri.parse(location.uri));
    const editor = vscode.window.visibleTextEditors.find((visible) => visible.document === document);
    await vscode.window.showTextDocument(document, {
      viewColumn: editor?.viewColumn ?? vscode.ViewColumn.One,
      selection: new vscode.Range(start.line, start.character, end.line, end.character),
    });
  }
}

async function subjectAt(uri: string, { line, character }: lsp.Position): Promise<Subject> {
  const document = await vscode.workspace.openTextDocument(vscode.Uri.parse(uri));
  return { document, offset: document.offsetAt(new vscode.Position(line, character)) };
}

function subjectAtCursor(): Subject | undefined {
  const editor = vscode.window.activeTextEditor;
  return editor && { document: editor.document, offset: editor.document.offsetAt(editor.selection.active) };
}
