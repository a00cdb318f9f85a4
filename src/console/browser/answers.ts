/** Hooks for work that takes time: something to read, and something to do. */
import { useEffect, useState } from 'preact/hooks';
import { request } from './api.js';

export interface Answer<Value> {
  /** Undefined while it loads, and after a failure. A reload keeps the old one in view meanwhile. */
  value?: Value;
  error?: Error;
  reload(this: void): void;
}

/** Loads again whenever `subject` changes, and never shows one subject's answer for another. */
export function useAnswer<Value>(
  subject: string,
  load: (signal: AbortSignal) => Promise<Value>,
): Answer<Value> {
  const [settled, setSettled] = useState<{ subject: string; value?: Value; error?: Error }>();
  const [round, setRound] = useState(0);
  useEffect(() => {
    const controller = new AbortController();
    const { signal } = controller;
    load(signal).then(
      (value) => signal.aborted || setSettled({ subject, value }),
      (error: Error) => signal.aborted || setSettled({ subject, error }),
    );
    return () => controller.abort();
  }, [subject, round]);

  function reload(): void {
    setSettled((last) => (last?.error ? undefined : last));
    setRound((last) => last + 1);
  }
  return { ...(settled?.subject === subject && settled), reload };
}

export function useGet<Value>(url: string): Answer<Value> {
  return useAnswer(url, (signal) => request<Value>(url, { signal }));
}

export interface Action {
  busy: boolean;
  error?: Error;
  /** Does nothing while an earlier run is busy, so a button needn't be disabled, and lose the focus. */
  run(this: void, work: () => Promise<void>): void;
}

export function useAction(): Action {
  const [state, setState] = useState<{ busy: boolean; error?: Error }>({ busy: false });
  function run(work: () => Promise<void>): void {
    if (state.busy) return;
    setState({ busy: true });
    work().then(
      () => setState({ busy: false }),
      (error: Error) => setState({ busy: false, error }),
    );
  }
  return { ...state, run };
}
