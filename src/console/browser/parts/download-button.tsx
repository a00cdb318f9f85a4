import type { ComponentChildren, VNode } from 'preact';
import { useAction } from '../answers.js';
import { download } from '../api.js';
import { Failure } from './states.js';

export function DownloadButton(props: {
  url: string;
  filename: string;
  children?: ComponentChildren;
}): VNode {
  const { url, filename, children = 'Download CSV' } = props;
  const action = useAction();
  return (
    <>
      <button aria-busy={action.busy} onClick={() => action.run(() => download(url, filename))}>
        {children}
      </button>
      <Failure message={action.error?.message} />
    </>
  );
}
