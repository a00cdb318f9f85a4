import type { VNode } from 'preact';
import type { Attribution } from '../../../analytics/reports/shapes.js';
import type { Model } from '../../../analytics/reports/touches.js';
import { formatShare } from '../format.js';
import { type BarRow, Bars } from '../parts/bars.js';
import { Card, Figures } from '../parts/layout.js';
import type { Field } from '../parts/query-form.js';
import { Empty } from '../parts/states.js';
import type { PageProps } from '../place.js';
import { LEVEL_SERIES, type Levels, LevelsPage } from './levels.js';
import { NO_KEY, scopeFields } from './scope.js';

const MODELS: Record<Model, string> = {
  last_click: 'The last click gets the credit.',
  last_touch: 'The last click or impression gets the credit.',
  first_touch: 'The first click or impression gets the credit.',
  linear: 'Every touch gets an equal share.',
  time_decay: 'A touch’s share halves with each half-life of its age.',
  position: 'The first and last touch get 40% each, and the others share the rest.',
  markov: 'Each gets credit by the conversions that would be lost without it.',
};

const FIELDS: Field[] = [
  { name: 'model', label: 'Model', choices: Object.keys(MODELS) },
  { name: 'by', label: 'By', choices: ['channel', 'campaign'] },
  { name: 'lookback', label: 'Lookback', placeholder: '30d' },
  { name: 'halfLife', label: 'Half-life', placeholder: '7d', when: ({ model }) => model === 'time_decay' },
];

/** A key may have credit at only one of the two levels. */
function rowsOf({ person, device }: Levels<Attribution>, measure: 'conversions' | 'value'): BarRow[] {
  const levels = [person, device].map(({ rows }) => new Map(rows.map((row) => [row.key, row[measure]])));
  const keys = new Set(levels.flatMap((level) => [...level.keys()]));
  return [...keys].map((key) => ({
    label: key ?? NO_KEY,
    values: levels.map((level) => level.get(key) ?? 0),
  }));
}

function Report({ levels, by, model }: { levels: Levels<Attribution>; by?: string; model?: string }): VNode {
  const { conversions, value } = levels.person;
  if (conversions === 0) {
    return (
      <Empty title="No conversions">
        Attribution starts from events whose <code>action</code> is <code>conversion</code>, and none matches
        these filters.
      </Empty>
    );
  }
  const attributed = (['person', 'device'] as const).map((level) => {
    const count = levels[level].conversions - levels[level].unattributed;
    return {
      label: `Attributed by ${level}`,
      value: count,
      note: `${formatShare(count, conversions)} of conversions`,
    };
  });
  return (
    <>
      <Figures
        figures={[{ label: 'Conversions', value: conversions }, { label: 'Value', value }, ...attributed]}
      />
      {levels.person.rows.length + levels.device.rows.length === 0 ? (
        <Empty title="No conversion has a touch">
          Try a longer lookback, or a model that counts impressions.
        </Empty>
      ) : (
        <div class="columns">
          <Card title={`Conversions by ${by}`} note={MODELS[model as Model]}>
            <Bars label="Conversions" series={LEVEL_SERIES} rows={rowsOf(levels, 'conversions')} />
          </Card>
          <Card title={`Value by ${by}`} note="By device is what you would see without the graph.">
            <Bars label="Value" series={LEVEL_SERIES} rows={rowsOf(levels, 'value')} />
          </Card>
        </div>
      )}
    </>
  );
}

export function AttributionPage({ query, caller }: PageProps): VNode {
  return (
    <LevelsPage<Attribution>
      report="attribution"
      title="Attribution"
      note="What conversions are owed to, when a path may cross devices and when it may not."
      fields={[...FIELDS, ...scopeFields(caller)]}
      query={query}
    >
      {(levels, { by, model }) => <Report levels={levels} by={by} model={model} />}
    </LevelsPage>
  );
}
