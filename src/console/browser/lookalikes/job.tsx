import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import type { JobStatus } from '../../../analytics/lookalike/shapes.js';
import { type Answer, useAnswer } from '../answers.js';
import { path, request } from '../api.js';
import { countOf, formatNumber, formatTime } from '../format.js';
import { DownloadButton } from '../parts/download-button.js';
import { Card, Facts } from '../parts/layout.js';
import { Failure, Loaded, Loading } from '../parts/states.js';
import { Table } from '../parts/table.js';

const POLL_MS = 1000;

/** Asks again a moment after each answer, for as long as something runs. */
export function usePolling({ value, reload }: Answer<unknown>, isRunning: boolean): void {
  useEffect(() => {
    if (!isRunning) return;
    const timer = setTimeout(reload, POLL_MS);
    return () => clearTimeout(timer);
  }, [value, isRunning]);
}

export function formatScore(score: number | null | undefined): string {
  return score?.toFixed(2) ?? '–';
}

export function JobBadge({ job }: { job: JobStatus }): VNode {
  return <span class={`badge ${job.status.toLowerCase()}`}>{job.status}</span>;
}

function factsOf({ createdAt, seeds, size, model, coherence }: JobStatus): Record<string, string> {
  return {
    Sent: formatTime(createdAt),
    Seeds: `${formatNumber(seeds.matched)} of ${formatNumber(seeds.total)} known, in ${countOf(seeds.people, 'person', 'people')}`,
    ...(seeds.scored !== undefined && { 'With activity': countOf(seeds.scored, 'person', 'people') }),
    ...(size !== undefined && { Audience: `${countOf(size, 'person', 'people')}, by model ${model}` }),
    ...(coherence !== undefined && {
      Coherence: `${formatScore(coherence)} (0 for random seeds, 1 for identical ones)`,
    }),
  };
}

function Progress({ job }: { job: JobStatus }): VNode {
  const { status, error, clusters } = job;
  return (
    <>
      <Facts facts={factsOf(job)} />
      {status === 'Running' && (
        <Loading>Looking for lookalikes. You can leave, and come back by this link.</Loading>
      )}
      <Failure message={error?.detail} />
      {clusters && (
        <Table
          label="Clusters of seeds"
          rows={clusters}
          columns={[
            { title: 'Cluster favours', cell: ({ keywords }) => keywords?.join(', ') || '–' },
            { title: 'Seeds', cell: ({ seeds }) => formatNumber(seeds), numeric: true },
            { title: 'Coherence', cell: ({ coherence }) => formatScore(coherence), numeric: true },
          ]}
        />
      )}
    </>
  );
}

export function Job({ id, onChange }: { id: string; onChange(this: void): void }): VNode {
  const answer = useAnswer(id, async (signal) =>
    request<JobStatus>(path`lookalike/status/${id}`, { signal }),
  );
  const job = answer.value;
  usePolling(answer, job?.status === 'Running');
  useEffect(onChange, [id, job?.status]);
  return (
    <Card
      title={<span aria-live="polite">Audience {job && <JobBadge job={job} />}</span>}
      note={<code>{id}</code>}
      actions={job?.url && <DownloadButton url={`.${job.url}`} filename={`lookalike-${id}.csv`} />}
    >
      <Loaded answer={answer}>{(value) => <Progress job={value} />}</Loaded>
    </Card>
  );
}
