import type { VNode } from 'preact';
import type { Explanation } from '../../graph/read/shapes.js';
import { useGet } from './answers.js';
import { type Query, withQuery } from './api.js';
import { countOf } from './format.js';
import { PersonLink } from './parts/identifier.js';
import { Card, PageHeading } from './parts/layout.js';
import { type Field, QueryForm, valuesOf } from './parts/query-form.js';
import { Empty, Loaded } from './parts/states.js';
import { CorrectionTable } from './person/corrections.js';
import { Evidence, lineOf, Verdict } from './person/evidence.js';
import type { PageProps } from './place.js';

const FIELDS: Field[] = [
  { name: 'a', label: 'One identifier', placeholder: 'type:value', required: true, wide: true },
  { name: 'b', label: 'Another identifier', placeholder: 'type:value', required: true, wide: true },
];

function summaryOf({ samePerson, a, b, path, keptApartBy, truncated }: Explanation): string {
  if (a.id === b.id) return 'The two are the same identifier.';
  if (keptApartBy.length > 0) return 'An apart correction keeps them apart, whatever links there are.';
  if (truncated) return 'The search stopped at its bound, so the chain between them is not complete.';
  if (samePerson) return `They are joined by ${countOf(path.length, 'accepted link')}.`;
  if (path.length === 0) return 'No link joins their people, and the two have no neighbour in common.';
  const reasons = new Set(path.flatMap(({ detail }) => detail ?? []));
  return `A chain of links leads from one to the other, but not all are accepted. ${[...reasons].join(' ')}`;
}

/** A link's own ends are in text order, so each step's far end is found by walking from `a`. */
function Chain({ explanation: { a, path, corrections } }: { explanation: Explanation }): VNode {
  let here = a.id;
  return (
    <ol class="chain">
      <li class="stop">
        <PersonLink id={here} />
      </li>
      {path.map((link) => {
        const isNext = link.a === here || link.b === here;
        here = link.b === here ? link.a : link.b;
        return (
          <>
            {!isNext && (
              <li class="stop">
                … <PersonLink id={link.a} />
              </li>
            )}
            <li class={`step ${lineOf(link)}`}>
              <Verdict link={link} />
              <details open={link.status !== 'accepted'}>
                <summary>Evidence</summary>
                <Evidence link={link} corrections={corrections} />
              </details>
            </li>
            <li class="stop">
              <PersonLink id={here} />
            </li>
          </>
        );
      })}
    </ol>
  );
}

function Asked({ pair }: { pair: Query }): VNode {
  const answer = useGet<Explanation>(withQuery('explain', pair));
  return (
    <>
      <QueryForm page="explain" fields={FIELDS} query={pair} submit="Explain" onRepeat={answer.reload} />
      <Loaded answer={answer}>
        {(explanation) => (
          <>
            <Card title={explanation.samePerson ? 'One person' : 'Two people'} note={summaryOf(explanation)}>
              {explanation.path.length > 0 && <Chain explanation={explanation} />}
            </Card>
            <CorrectionTable corrections={explanation.corrections} />
          </>
        )}
      </Loaded>
    </>
  );
}

export function ExplainPage({ query }: PageProps): VNode {
  const pair = valuesOf(FIELDS, query);
  return (
    <>
      <PageHeading title="Explain" note="Why two identifiers are, or are not, one person." />
      {pair.a && pair.b ? (
        <Asked pair={pair} />
      ) : (
        <>
          <QueryForm page="explain" fields={FIELDS} query={pair} submit="Explain" />
          <Empty title="Give two identifiers">
            You will see the links that join them, or the one that is refused.
          </Empty>
        </>
      )}
    </>
  );
}
