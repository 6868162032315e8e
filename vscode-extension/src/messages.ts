/** What the extension and the graph's page say to each other. */

export interface Drawing {
  function: string;
  target: string;
  targets: string[];
  svg: string;
}

export type ToPage = { kind: "draw"; drawing: Drawing } | { kind: "outdated"; reason: string };

export type FromPage = { kind: "ready" } | { kind: "target"; target: string } | { kind: "reveal"; place: number };
