import type { VNode } from 'preact';
import { useAnswer } from '../answers.js';
import { type Query, request, withQuery } from '../api.js';
import type { Series } from '../parts/bars.js';
import { DownloadButton } from '../parts/download-button.js';
import { PageHeading } from '../parts/layout.js';
import { type Field, QueryForm, valuesOf } from '../parts/query-form.js';
import { Loaded } from '../parts/states.js';

/** A report with the graph, and the same as one would see it without. */
export interface Levels<Report> {
  person: Report;
  device: Report;
}

export const LEVEL_SERIES: Series[] = [
  { name: 'By person', tone: 'people' },
  { name: 'By device', tone: 'devices' },
];

/** The page of a report that is shown at both levels. */
export function LevelsPage<Report>(props: {
  report: string;
  title: string;
  note: string;
  fields: readonly Field[];
  query: Query;
  children: (levels: Levels<Report>, asked: Query) => VNode;
}): VNode {
  const { report, title, note, fields, query, children } = props;
  const asked = valuesOf(fields, query);
  const urlOf = (choices: Query): string => withQuery(`reports/${report}`, { ...asked, ...choices });
  const answer = useAnswer(urlOf({}), async (signal) => {
    const at = (level: string): Promise<Report> => request(urlOf({ level }), { signal });
    const [person, device] = await Promise.all([at('person'), at('device')]);
    return { person, device };
  });
  const downloads = ['person', 'device'].map((level) => (
    <DownloadButton url={urlOf({ level, format: 'csv' })} filename={`${report}-by-${level}.csv`}>
      CSV by {level}
    </DownloadButton>
  ));
  return (
    <>
      <PageHeading title={title} note={note} actions={downloads} />
      <QueryForm page={report} fields={fields} query={query} onRepeat={answer.reload} />
      <Loaded answer={answer}>{(levels) => children(levels, asked)}</Loaded>
    </>
  );
}
