/** The second keeps its tenant in an AsyncLocalStorage of its own, as a program with tracing or a request context does. */
export type Style = 'by hand' | 'by hand in a context' | 'restricted';

export interface Batch {
  query: 'by key' | 'list with a join';
  /** How many queries a tenant makes before the next one's turn. */
  perRequest: number;
  first: number;
  calls: number;
  keepsResults?: boolean;
}

export interface Outcome {
  /** The time for one query. */
  ms: number;
  results: unknown[];
}
