import type { ComponentChildren, VNode } from 'preact';
import { useId } from 'preact/hooks';
import { formatNumber, formatTime } from '../format.js';

interface HeadingProps {
  title: ComponentChildren;
  note?: ComponentChildren;
  actions?: ComponentChildren;
}

function Heading({ title, note, actions }: HeadingProps): VNode {
  return (
    <div class="heading">
      <div>
        {title}
        {note && <p class="muted">{note}</p>}
      </div>
      {actions && <div class="actions">{actions}</div>}
    </div>
  );
}

export function PageHeading({ title, ...rest }: HeadingProps): VNode {
  return <Heading title={<h1>{title}</h1>} {...rest} />;
}

export function Card({ title, children, ...rest }: HeadingProps & { children: ComponentChildren }): VNode {
  const id = useId();
  return (
    <section class="card" aria-labelledby={id}>
      <Heading title={<h2 id={id}>{title}</h2>} {...rest} />
      {children}
    </section>
  );
}

interface Figure {
  label: string;
  value: number | string;
  note?: string;
}

export function Figures({ figures }: { figures: readonly Figure[] }): VNode {
  return (
    <dl class="figures">
      {figures.map(({ label, value, note }) => (
        <div key={label} class="card">
          <dt>{label}</dt>
          <dd class="figure">{typeof value === 'number' ? formatNumber(value) : value}</dd>
          {note && <dd class="muted">{note}</dd>}
        </div>
      ))}
    </dl>
  );
}

/** Names and values, in two columns. */
export function Facts({ facts }: { facts: Record<string, ComponentChildren> }): VNode {
  return (
    <dl class="facts">
      {Object.entries(facts).map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

export function Time({ iso }: { iso: string }): VNode {
  return (
    <time class="unbroken" dateTime={iso}>
      {formatTime(iso)}
    </time>
  );
}
