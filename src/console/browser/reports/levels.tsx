import type { VNode } from 'preact';
import { type Query, withQuery } from '../api.js';
import { DownloadButton } from '../parts/download-button.js';

export function LevelDownloads({ report, query }: { report: string; query: Query }): VNode {
  return (
    <>
      {['person', 'device'].map((level) => (
        <DownloadButton
          url={withQuery(`reports/${report}`, { ...query, level, format: 'csv' })}
          filename={`${report}-by-${level}.csv`}
        >
          CSV by {level}
        </DownloadButton>
      ))}
    </>
  );
}
