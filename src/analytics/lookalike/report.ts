export interface Step {
  message: string;
  done?: number;
  total?: number;
}

/** Tells how far the work is. Await it: that is when a worker notices that nobody waits for it any more. */
export type Report = (step: Step) => Promise<void>;
