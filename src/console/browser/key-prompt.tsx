import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { useAction } from './answers.js';
import { signIn } from './api.js';
import { Failure } from './parts/states.js';

export function KeyPrompt(): VNode {
  const input = useRef<HTMLInputElement>(null);
  const action = useAction();
  useEffect(() => input.current?.focus(), []);

  function submit(event: Event): void {
    event.preventDefault();
    action.run(() => signIn(input.current!.value.trim()));
  }
  return (
    <main>
      <form class="card key-prompt" onSubmit={submit}>
        <h1 class="brand">
          <img src="console/icon.svg" alt="" width="28" height="28" /> devicegraph
        </h1>
        <p class="muted">
          This service needs an access key. The console keeps it only until this tab is closed.
        </p>
        <label class="field">
          Access key
          <input ref={input} type="password" autocomplete="off" required />
        </label>
        <Failure message={action.error?.message} />
        <button class="primary" aria-busy={action.busy}>
          Sign in
        </button>
      </form>
    </main>
  );
}
