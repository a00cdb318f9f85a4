import type { VNode } from 'preact';
import type { PersonSessions } from '../../../analytics/reports/shapes.js';
import type { DescribedIdentifier, GraphNode } from '../../../graph/read/shapes.js';
import { useGet } from '../answers.js';
import { path } from '../api.js';
import { formatNumber, formatSeconds, inWords } from '../format.js';
import { DownloadButton } from '../parts/download-button.js';
import { Identifier } from '../parts/identifier.js';
import { Card, Time } from '../parts/layout.js';
import { Empty, Loaded } from '../parts/states.js';
import { type Column, Table } from '../parts/table.js';
import { describeKind, StatusBadge } from './evidence.js';
import { nameOf, type Picture, type Selection } from './picture.js';

export const IDENTIFIER_COLUMNS: Column<DescribedIdentifier>[] = [
  { title: 'Identifier', cell: ({ id }) => <Identifier id={id} /> },
  {
    title: 'Kind',
    cell: ({ kind }) => (
      <span class="unbroken">
        <span class={`mark ${kind}`} /> {inWords(kind)}
      </span>
    ),
  },
];

function Lines({ ids }: { ids: readonly string[] }): VNode {
  return (
    <span class="lines">
      {ids.map((id) => (
        <Identifier id={id} />
      ))}
    </span>
  );
}

export function IdentifierTable({ picture, selected, select }: Selection & { picture: Picture }): VNode {
  return (
    <Card title="Identifiers">
      <Table<GraphNode>
        label="Identifiers"
        rows={picture.nodes}
        isSelected={({ id }) => id === selected}
        onSelect={({ id }) => select(id)}
        columns={[
          ...IDENTIFIER_COLUMNS,
          { title: 'Partners', cell: ({ partners }) => partners.join(', ') },
          {
            title: 'Person',
            cell: ({ personId }) =>
              personId === picture.graph.personId ? 'This' : <span class="badge">Another</span>,
          },
        ]}
      />
    </Card>
  );
}

export function LinkTable({ picture, selected, select }: Selection & { picture: Picture }): VNode {
  return (
    <Card title="Links">
      {picture.links.length === 0 ? (
        <Empty title="No links">This identifier has only been seen alone.</Empty>
      ) : (
        <Table
          label="Links"
          rows={picture.links}
          isSelected={(link) => nameOf(link) === selected}
          onSelect={(link) => select(nameOf(link))}
          columns={[
            { title: 'Between', cell: ({ a, b }) => <Lines ids={[a, b]} /> },
            { title: 'Status', cell: (link) => <StatusBadge link={link} /> },
            { title: 'Kind', cell: describeKind },
            { title: 'Last seen', cell: ({ last }) => <span class="unbroken">{last.slice(0, 10)}</span> },
          ]}
        />
      )}
    </Card>
  );
}

export function SessionTable({ id }: { id: string }): VNode {
  const url = path`person/${id}/sessions`;
  const answer = useGet<PersonSessions>(url);
  const csv = <DownloadButton url={`${url}?format=csv`} filename="person-sessions.csv" />;
  return (
    <Card
      title="Sessions"
      note={answer.value?.truncated && 'Only the newest 1,000.'}
      actions={Boolean(answer.value?.sessions.length) && csv}
    >
      <Loaded answer={answer}>
        {({ sessions }) =>
          sessions.length === 0 ? (
            <Empty title="No activity" />
          ) : (
            <Table
              label="Sessions"
              rows={sessions}
              columns={[
                { title: 'Start', cell: ({ start }) => <Time iso={start} /> },
                { title: 'Devices', cell: ({ devices }) => <Lines ids={devices} /> },
                { title: 'Length', cell: ({ seconds }) => formatSeconds(seconds), numeric: true },
                { title: 'Events', cell: ({ events }) => formatNumber(events), numeric: true },
              ]}
            />
          )
        }
      </Loaded>
    </Card>
  );
}
