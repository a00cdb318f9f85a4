import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Suspects } from '../../graph/read/shapes.js';
import type { Totals } from '../../graph/store/store.js';
import type { EventCounts } from '../shapes.js';
import { useGet } from './answers.js';
import { formatNumber, formatTime } from './format.js';
import { Bars, inRanges } from './parts/bars.js';
import { DownloadButton } from './parts/download-button.js';
import { PersonLink } from './parts/identifier.js';
import { Card, Figures, PageHeading } from './parts/layout.js';
import { Empty, Loaded } from './parts/states.js';
import { Table } from './parts/table.js';

const SIZE_BOUNDS = [1, 2, 3, 4, 5, 10, 20, 50, 100, 500];
/** Finding suspects scans the graph, so a larger one is scanned only on request. */
const SCANNED_UNASKED = 100_000;

function EventOutcomes(): VNode {
  const answer = useGet<EventCounts>('reports/events');
  const since = answer.value && `What this process has read since ${formatTime(answer.value.since)}.`;
  return (
    <Card title="Events left out, by reason" note={since}>
      <Loaded answer={answer}>
        {({ accepted, filtered, rejected, reasons }) => (
          <>
            <ul class="legend">
              <li>{formatNumber(accepted)} accepted</li>
              <li>
                <span class="swatch warning" /> {formatNumber(rejected)} rejected as broken
              </li>
              <li>
                <span class="swatch neutral" /> {formatNumber(filtered)} filtered on purpose
              </li>
            </ul>
            {reasons.length === 0 ? (
              <Empty title="None was left out" />
            ) : (
              <Bars
                label="Events by reason"
                series={[{ name: 'Events', tone: 'warning' }]}
                rows={reasons.map(({ outcome, reason, events }) => ({
                  label: reason,
                  values: [events],
                  tone: outcome === 'rejected' ? 'warning' : 'neutral',
                }))}
              />
            )}
          </>
        )}
      </Loaded>
    </Card>
  );
}

function SuspectList(props: {
  title: string;
  note: string;
  unit: string;
  rows: [id: string, count: number, badge?: string][];
}): VNode {
  const { title, note, unit, rows } = props;
  return (
    <div>
      <h3>{title}</h3>
      <p class="muted">{note}</p>
      {rows.length === 0 ? (
        <Empty title="None" />
      ) : (
        <Table
          label={title}
          rows={rows}
          columns={[
            {
              title: 'Identifier',
              cell: ([id, , badge]) => (
                <>
                  <PersonLink id={id} /> {badge && <span class="badge">{badge}</span>}
                </>
              ),
            },
            { title: unit, cell: ([, count]) => formatNumber(count), numeric: true },
          ]}
        />
      )}
    </div>
  );
}

function SuspectLists(): VNode {
  return (
    <Loaded answer={useGet<Suspects>('reports/suspects?limit=8')}>
      {({ hubs, largestPeople, contested }) => (
        <div class="columns narrow">
          <SuspectList
            title="Hubs"
            note="A kiosk, a test account or a constant."
            unit="Links set aside"
            rows={hubs.map(({ id, links, blocked, shared }) => [
              id,
              links,
              blocked ? 'Blocked' : shared ? 'Shared' : undefined,
            ])}
          />
          <SuspectList
            title="Most contested"
            note="A shared device, or a second account."
            unit="Links refused"
            rows={contested.map(({ id, refusedLinks }) => [id, refusedLinks])}
          />
          <SuspectList
            title="Largest people"
            note="Strangers may have been joined."
            unit="Size"
            rows={largestPeople.map(({ label, size }) => [label, size])}
          />
        </div>
      )}
    </Loaded>
  );
}

function Suspicious({ identifiers }: { identifiers: number }): VNode {
  const [scans, setScans] = useState(identifiers <= SCANNED_UNASKED);
  const csv = <DownloadButton url="reports/suspects?limit=1000&format=csv" filename="suspects.csv" />;
  return (
    <Card title="Suspicious identifiers" actions={scans && csv}>
      {scans ? (
        <SuspectLists />
      ) : (
        <Empty title={`This reads all ${formatNumber(identifiers)} identifiers`}>
          <button onClick={() => setScans(true)}>Scan the graph</button>
        </Empty>
      )}
    </Card>
  );
}

function Overview({ totals }: { totals: Totals }): VNode {
  const { people, devices, profiles, links, refusedLinks, sizes } = totals;
  if (people === 0) {
    return (
      <>
        <Empty title="The graph is empty">
          Send events to <code>POST /events</code>, or run <code>devicegraph ingest FILE</code>.
        </Empty>
        <EventOutcomes />
      </>
    );
  }
  return (
    <>
      <Figures
        figures={[
          { label: 'People', value: people },
          { label: 'Devices', value: devices, note: `${formatNumber(devices / people)} for each person` },
          { label: 'Profiles', value: profiles, note: 'Logins, emails and phones' },
          {
            label: 'Links',
            value: links.deterministic + links.probabilistic,
            note: `${formatNumber(links.probabilistic)} probabilistic`,
          },
          { label: 'Refused links', value: refusedLinks, note: 'By a limit or a correction' },
        ]}
      />
      <div class="columns">
        <div class="stack">
          <Card title="Devices against people">
            <Bars
              label="Devices against people"
              series={[{ name: 'Count', tone: 'people' }]}
              rows={[
                { label: 'Devices', values: [devices], tone: 'devices' },
                { label: 'People', values: [people] },
              ]}
            />
          </Card>
          <EventOutcomes />
        </div>
        <Card
          title="People by size"
          note="How many identifiers each one holds."
          actions={<DownloadButton url="reports/people?format=csv" filename="sizes.csv" />}
        >
          <Bars
            label="People by size"
            series={[{ name: 'People', tone: 'people' }]}
            rows={inRanges(
              sizes.map(({ size, people }) => [size, people]),
              SIZE_BOUNDS,
            )}
          />
        </Card>
      </div>
      <Suspicious identifiers={devices + profiles} />
    </>
  );
}

export function OverviewPage(): VNode {
  return (
    <>
      <PageHeading title="Overview" />
      <Loaded answer={useGet<Totals>('reports/people')}>{(totals) => <Overview totals={totals} />}</Loaded>
    </>
  );
}
