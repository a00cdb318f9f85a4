import type { VNode } from 'preact';
import type { JobStatus, ModelSummary } from '../../../analytics/lookalike/shapes.js';
import { useGet } from '../answers.js';
import { formatNumber } from '../format.js';
import { Card, PageHeading, Time } from '../parts/layout.js';
import { Empty, Loaded } from '../parts/states.js';
import { Table } from '../parts/table.js';
import { goTo, type PageProps } from '../place.js';
import { formatScore, Job, JobBadge, usePolling } from './job.js';
import { Upload } from './upload.js';

function Jobs({ jobs, shown }: { jobs: JobStatus[]; shown?: string }): VNode {
  if (jobs.length === 0) return <Empty title="No jobs yet" />;
  return (
    <Table
      label="Jobs"
      rows={jobs}
      isSelected={(job) => job['job-id'] === shown}
      onSelect={(job) => goTo('lookalikes', { job: job['job-id'] })}
      columns={[
        { title: 'Sent', cell: ({ createdAt }) => <Time iso={createdAt} /> },
        { title: 'Status', cell: (job) => <JobBadge job={job} /> },
        { title: 'Seeds', cell: ({ seeds }) => formatNumber(seeds.total), numeric: true },
        {
          title: 'Audience',
          cell: ({ size }) => (size === undefined ? '–' : formatNumber(size)),
          numeric: true,
        },
      ]}
    />
  );
}

function Models(): VNode {
  return (
    <Card title="Models" note="AUC is on activity that training never saw. It should beat popularity alone.">
      <Loaded answer={useGet<{ models: ModelSummary[] }>('lookalike/models')}>
        {({ models }) =>
          models.length === 0 ? (
            <Empty title="No model has been trained">
              Run <code>devicegraph lookalike train</code> first.
            </Empty>
          ) : (
            <Table
              label="Models"
              rows={models}
              columns={[
                {
                  title: 'Version',
                  cell: ({ version, live }) => (
                    <>
                      {version} {live && <span class="badge accepted">Live</span>}
                    </>
                  ),
                },
                { title: 'Trained', cell: ({ trainedAt }) => <Time iso={trainedAt} /> },
                { title: 'People', cell: ({ people }) => formatNumber(people), numeric: true },
                { title: 'Keywords', cell: ({ keywords }) => formatNumber(keywords), numeric: true },
                { title: 'AUC', cell: ({ auc }) => formatScore(auc.blend), numeric: true },
                { title: 'Popularity’s AUC', cell: ({ auc }) => formatScore(auc.popularity), numeric: true },
              ]}
            />
          )
        }
      </Loaded>
    </Card>
  );
}

export function LookalikesPage({ query, caller }: PageProps): VNode {
  const list = useGet<{ jobs: JobStatus[] }>('lookalike/jobs');
  const jobs = list.value?.jobs ?? [];
  usePolling(
    list,
    jobs.some(({ status }) => status === 'Running'),
  );
  const shown = query.job ?? jobs[0]?.['job-id'];
  return (
    <>
      <PageHeading title="Lookalikes" note="The people whose activity is most like that of your seeds." />
      <Upload />
      <div class="columns">
        {shown && <Job id={shown} onChange={list.reload} />}
        <Card title="Jobs">
          <Loaded answer={list}>{() => <Jobs jobs={jobs} shown={shown} />}</Loaded>
        </Card>
      </div>
      {caller.role !== 'partner' && <Models />}
    </>
  );
}
