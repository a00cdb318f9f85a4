/** What is known of one link: how the rule judged it, and who said so and when. */
import type { VNode } from 'preact';
import type { DescribedLink, WrittenCorrection } from '../../../graph/read/shapes.js';
import { formatNumber, formatTime, inWords } from '../format.js';
import { Facts } from '../parts/layout.js';

type Source = DescribedLink['evidence'][number];

/** How a link is drawn: by its kind if it is accepted, and otherwise by its status. */
export function lineOf({ kind, status }: DescribedLink): string {
  return status === 'accepted' ? kind : status;
}

export function describeKind({ kind, confidence }: DescribedLink): string {
  if (kind === 'same') return 'Same, by a correction';
  return kind === 'deterministic' ? 'Deterministic' : `Probabilistic, ${formatNumber(confidence, 4)}`;
}

export function StatusBadge({ link }: { link: DescribedLink }): VNode {
  return <span class={`badge ${link.status}`}>{inWords(link.status)}</span>;
}

export function Verdict({ link }: { link: DescribedLink }): VNode {
  return (
    <>
      <p>
        <StatusBadge link={link} /> {describeKind(link)}
      </p>
      {link.detail !== null && (
        <p>
          {link.detail}{' '}
          <span class="muted">
            Rule: <code>{link.reason}</code>
          </span>
        </p>
      )}
    </>
  );
}

function nameOf({ source, partner }: Source): string {
  if (source === 'inference') return 'Inferred from activity';
  return partner === null ? 'Sent with no partner' : `Sent by ${partner}`;
}

function factsOf({ confidence, first, last, detail = {} }: Source): Record<string, string> {
  const facts: Record<string, string> = {
    Confidence: formatNumber(confidence, 4),
    'First seen': formatTime(first),
    'Last seen': formatTime(last),
  };
  for (const [name, value] of Object.entries(detail)) {
    facts[inWords(name)] = typeof value === 'boolean' ? (value ? 'yes' : 'no') : String(value);
  }
  return facts;
}

export function Evidence(props: { link: DescribedLink; corrections: readonly WrittenCorrection[] }): VNode {
  const { link, corrections } = props;
  const correction = corrections.find(({ id }) => id === link.correction);
  return (
    <div class="evidence">
      {correction && (
        <div>
          <h3>Correction: {correction.kind}</h3>
          <Facts
            facts={{
              Reason: correction.reason || 'None',
              By: correction.by,
              Made: formatTime(correction.time),
            }}
          />
        </div>
      )}
      {link.evidence.map((source) => (
        <div>
          <h3>{nameOf(source)}</h3>
          <Facts facts={factsOf(source)} />
        </div>
      ))}
    </div>
  );
}
