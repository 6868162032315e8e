/** What the extension and the graph's page say to each other. */

/** Which of a function's pictures is meant. */
export interface Choice {
  target: string;
  edge: string;
}

export interface Drawing extends Choice {
  function: string;
  targets: string[];
  edges: string[];
  svg: string;
}

export type ToPage = { kind: "draw"; drawing: Drawing } | { kind: "outdated"; reason: string };

export type FromPage = { kind: "ready" } | { kind: "choose"; choice: Choice } | { kind: "reveal"; place: number };
