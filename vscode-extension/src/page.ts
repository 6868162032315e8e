/** The graph's empty page. The picture and every name reach it later, as data. */

import { randomUUID } from "node:crypto";
import * as vscode from "vscode";

export function page(webview: vscode.Webview, assets: vscode.Uri): string {
  const nonce = randomUUID();
  const asset = (name: string) => webview.asWebviewUri(vscode.Uri.joinPath(assets, name)).toString();
  const policy = `default-src 'none'; base-uri 'none'; form-action 'none'; style-src 'nonce-${nonce}'; script-src 'nonce-${nonce}'`;
  return `<!DOCTYPE html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="${policy}">
    <title>Ordering graph</title>
    <link rel="stylesheet" nonce="${nonce}" href="${asset("graph.css")}">
  </head>
  <body>
    <header>
      <label>Target <select id="target"></select></label>
      <label>Edge <select id="edge"></select></label>
      <label><input id="fit" type="checkbox" checked> Fit to width</label>
      <span id="notice" role="status"></span>
    </header>
    <main id="picture"></main>
    <script nonce="${nonce}" src="${asset("graph.js")}"></script>
  </body>
</html>`;
}
