import type { VNode } from 'preact';
import type { WrittenCorrection } from '../../../graph/read/shapes.js';
import { inWords } from '../format.js';
import { PersonLink } from '../parts/identifier.js';
import { Card, Time } from '../parts/layout.js';
import { Table } from '../parts/table.js';

export function CorrectionTable({
  corrections,
}: {
  corrections: readonly WrittenCorrection[];
}): VNode | null {
  if (corrections.length === 0) return null;
  return (
    <Card title="Corrections" note="The operator’s word on these identifiers.">
      <Table<WrittenCorrection>
        label="Corrections"
        rows={corrections}
        columns={[
          { title: 'Kind', cell: ({ kind }) => <span class="unbroken">{inWords(kind)}</span> },
          {
            title: 'Identifiers',
            cell: ({ ids }) => (
              <span class="lines">
                {ids.map((id) => (
                  <PersonLink id={id} />
                ))}
              </span>
            ),
          },
          { title: 'Reason', cell: ({ reason }) => reason },
          { title: 'By', cell: ({ by }) => by },
          { title: 'Made', cell: ({ time }) => <Time iso={time} /> },
          { title: 'ID', cell: ({ id }) => <code>{id}</code> },
        ]}
      />
    </Card>
  );
}
