import type { VNode } from 'preact';
import type { Sessions } from '../../../analytics/reports/shapes.js';
import { formatNumber, formatSeconds, formatShare } from '../format.js';
import { Bars } from '../parts/bars.js';
import { Card, Figures } from '../parts/layout.js';
import { Empty } from '../parts/states.js';
import type { PageProps } from '../place.js';
import { LEVEL_SERIES, type Levels, LevelsPage } from './levels.js';
import { scopeFields } from './scope.js';

function lengthLabel(upToSeconds: number | null): string {
  if (upToSeconds === null) return 'Longer';
  return upToSeconds === 0 ? 'An instant' : `Up to ${formatSeconds(upToSeconds)}`;
}

function Report({ person, device }: Levels<Sessions>): VNode {
  const { sessions, crossDeviceSessions, people, averageSeconds, averagePageViews, lengths } = person;
  if (sessions === 0) {
    return (
      <Empty title="No sessions">
        Sessions are made of events with an <code>action</code>, and none matches these filters.
      </Empty>
    );
  }
  return (
    <>
      <Figures
        figures={[
          { label: 'Sessions', value: sessions, note: `${formatNumber(device.sessions)} by device` },
          {
            label: 'Across devices',
            value: crossDeviceSessions,
            note: `${formatShare(crossDeviceSessions, sessions)} of sessions`,
          },
          { label: 'People', value: people, note: `On ${formatNumber(device.people)} devices` },
          {
            label: 'Average length',
            value: formatSeconds(averageSeconds),
            note: `${formatSeconds(device.averageSeconds)} by device`,
          },
          {
            label: 'Pages a session',
            value: averagePageViews,
            note: `${formatNumber(device.averagePageViews)} by device`,
          },
        ]}
      />
      <Card title="Sessions by length" note="By device is what you would see without the graph.">
        <Bars
          label="Sessions by length"
          series={LEVEL_SERIES}
          rows={lengths.map((bar, place) => ({
            label: lengthLabel(bar.upToSeconds),
            values: [bar.sessions, device.lengths[place]?.sessions ?? 0],
          }))}
        />
      </Card>
    </>
  );
}

export function SessionsPage({ query, caller }: PageProps): VNode {
  return (
    <LevelsPage<Sessions>
      report="sessions"
      title="Sessions"
      note="A person’s activity on any device, until a silence longer than the gap."
      fields={[{ name: 'gap', label: 'Gap', placeholder: '30m' }, ...scopeFields(caller)]}
      query={query}
    >
      {(levels) => <Report {...levels} />}
    </LevelsPage>
  );
}
