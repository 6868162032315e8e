/** Runs in the graph's page: shows the server's picture and reports clicks. */

import type { Drawing, FromPage, ToPage } from "../src/messages";

const extension = acquireVsCodeApi();
const nonce = document.currentScript?.nonce;
const picture = element("picture", HTMLElement);
const notice = element("notice", HTMLElement);
const targets = element("target", HTMLSelectElement);
const edges = element("edge", HTMLSelectElement);
/** The picture's dark colours. They ask for the system's scheme, and should follow the editor's theme. */
let darkRules: CSSMediaRule[] = [];
let shown = "";

function element<Kind>(id: string, kind: new () => Kind): Kind {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) {
    throw new Error(`the page has no #${id}`);
  }
  return found;
}

function send(message: FromPage): void {
  extension.postMessage(message);
}

function offer(menu: HTMLSelectElement, names: string[], chosen: string): void {
  menu.replaceChildren(...names.map((name) => new Option(name, name, false, name === chosen)));
}

function draw(drawing: Drawing): void {
  offer(targets, drawing.targets, drawing.target);
  offer(edges, drawing.edges, drawing.edge);
  if (drawing.svg === shown) {
    return; // keeps the focus and the scroll position
  }
  shown = drawing.svg;
  const svg = new DOMParser().parseFromString(drawing.svg, "image/svg+xml").documentElement;
  const styles = [...svg.querySelectorAll("style")];
  for (const style of styles) {
    style.nonce = nonce ?? "";
  }
  for (const place of svg.querySelectorAll("[data-place]")) {
    place.setAttribute("tabindex", "0");
    place.setAttribute("role", "link");
  }
  picture.replaceChildren(svg);
  darkRules = styles
    .flatMap((style) => [...(style.sheet?.cssRules ?? [])])
    .filter((rule) => rule instanceof CSSMediaRule)
    .filter((rule) => rule.conditionText.includes("prefers-color-scheme: dark"));
  followTheme();
}

function followTheme(): void {
  const dark = ["vscode-dark", "vscode-high-contrast"].includes(document.body.dataset.vscodeThemeKind ?? "");
  for (const rule of darkRules) {
    rule.media.mediaText = dark ? "all" : "not all";
  }
}

function reveal({ target }: Event): void {
  const place = target instanceof Element && target.closest("[data-place]");
  if (place) {
    send({ kind: "reveal", place: Number(place.getAttribute("data-place")) });
  }
}

window.addEventListener("message", ({ data }: MessageEvent<ToPage>) => {
  if (data.kind === "draw") {
    draw(data.drawing);
  }
  notice.textContent = data.kind === "outdated" ? data.reason : "";
  picture.inert = data.kind === "outdated";
});
picture.addEventListener("click", reveal);
picture.addEventListener("keydown", (event) => {
  if (event.key === "Enter") {
    reveal(event);
  }
});
for (const menu of [targets, edges]) {
  menu.addEventListener("change", () => {
    send({ kind: "choose", choice: { target: targets.value, edge: edges.value } });
  });
}
new MutationObserver(followTheme).observe(document.body, { attributeFilter: ["data-vscode-theme-kind"] });
send({ kind: "ready" });
