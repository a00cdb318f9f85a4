import type { VNode } from 'preact';
import type { ReachQuery } from '../../../analytics/reports/reach.js';
import type { Reach } from '../../../analytics/reports/shapes.js';
import { useGet } from '../answers.js';
import { withQuery } from '../api.js';
import { formatNumber } from '../format.js';
import { Bars, inRanges } from '../parts/bars.js';
import { DownloadButton } from '../parts/download-button.js';
import { Card, Figures, PageHeading } from '../parts/layout.js';
import { type Field, QueryForm, valuesOf } from '../parts/query-form.js';
import { Empty, Loaded } from '../parts/states.js';
import type { PageProps } from '../place.js';
import { NO_KEY, scopeFields } from './scope.js';

const GROUPS: NonNullable<ReachQuery['groupBy']>[] = ['campaign', 'channel', 'partner', 'day'];
const FIELDS: Field[] = [
  { name: 'groupBy', label: 'Group by', choices: GROUPS },
  { name: 'campaign', label: 'Campaign', placeholder: 'All' },
  { name: 'channel', label: 'Channel', placeholder: 'All' },
];
const FREQUENCY_BOUNDS = [1, 2, 3, 4, 5, 10, 20, 50, 100];

function Report({ reach, groupBy }: { reach: Reach; groupBy?: string }): VNode {
  const { impressions, devices, people, frequency, histogram, rows = [] } = reach;
  if (impressions === 0) {
    return (
      <Empty title="No impressions">
        Reach counts events whose <code>action</code> is <code>impression</code>, and none matches these
        filters.
      </Empty>
    );
  }
  return (
    <>
      <Figures
        figures={[
          { label: 'People reached', value: people },
          {
            label: 'Devices reached',
            value: devices,
            note: `${formatNumber(devices / people)} for each person`,
          },
          { label: 'Impressions', value: impressions },
          { label: 'Frequency', value: frequency, note: 'Impressions for each person' },
        ]}
      />
      <div class="columns">
        <Card title={`Reach by ${groupBy}`} note="A person can be in several rows.">
          <Bars
            label="Reach"
            series={[
              { name: 'People', tone: 'people' },
              { name: 'Devices', tone: 'devices' },
            ]}
            rows={rows.map((row) => ({ label: row.key ?? NO_KEY, values: [row.people, row.devices] }))}
          />
        </Card>
        <Card title="People by impressions" note="A long tail is what a frequency cap would save.">
          <Bars
            label="People by impressions"
            series={[{ name: 'People', tone: 'people' }]}
            rows={inRanges(
              histogram.map((bar) => [bar.impressions, bar.people]),
              FREQUENCY_BOUNDS,
            )}
          />
        </Card>
      </div>
    </>
  );
}

export function ReachPage({ query, caller }: PageProps): VNode {
  const fields = [...FIELDS, ...scopeFields(caller)];
  const asked = valuesOf(fields, query);
  const answer = useGet<Reach>(withQuery('reports/reach', asked));
  return (
    <>
      <PageHeading
        title="Reach"
        note="The people that impressions reached, beside the devices."
        actions={
          <DownloadButton
            url={withQuery('reports/reach', { ...asked, format: 'csv' })}
            filename="reach.csv"
          />
        }
      />
      <QueryForm page="reach" fields={fields} query={query} onRepeat={answer.reload} />
      <Loaded answer={answer}>{(reach) => <Report reach={reach} groupBy={asked.groupBy} />}</Loaded>
    </>
  );
}
