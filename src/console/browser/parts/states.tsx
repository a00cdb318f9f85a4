/** What a page shows in place of an answer. */
import type { ComponentChildren, VNode } from 'preact';
import type { Answer } from '../answers.js';

export function Loading({ children = 'Loading…' }: { children?: ComponentChildren }): VNode {
  return (
    <p class="state" role="status">
      <span class="spinner" /> {children}
    </p>
  );
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): VNode {
  return (
    <div class="state" role="status">
      <strong>{title}</strong>
      {children && <p>{children}</p>}
    </div>
  );
}

export function Loaded<Value>(props: {
  answer: Answer<Value>;
  children: (value: Value) => ComponentChildren;
}): VNode {
  const { value, error, reload } = props.answer;
  if (value !== undefined) return <>{props.children(value)}</>;
  if (!error) return <Loading />;
  return (
    <div class="notice failure" role="alert">
      <span>{error.message}</span>
      <button onClick={reload}>Try again</button>
    </div>
  );
}

export function Failure({ message }: { message?: string }): VNode | null {
  if (message === undefined) return null;
  return (
    <p class="notice failure" role="alert">
      {message}
    </p>
  );
}
