import type { Quality } from './quality.js';
import type { InferenceReport } from './run.js';
import type { Training } from './training.js';

const TRAINING: Record<Training['outcome'], string> = {
  off: 'training is off',
  too_few_labels: 'there are too few logins to train on',
  adopted: 'it was just trained, and beats the one before on held-out people',
  not_better: 'a newly trained one was no better on held-out people',
};

/** The report in a few lines, for a person at a terminal. */
export function describeReport(report: InferenceReport): string {
  const { window, devices, candidates, links, refusal, quality } = report;
  const changes = Object.entries(links).map(([change, count]) => `${count} ${change}`);
  return [
    window && devices > 0
      ? `${devices} devices and ${candidates} candidate pairs from ${window.from} to ${window.to}.`
      : 'No activity in the window has a device and a public IP address.',
    `The model is the ${report.model} one: ${TRAINING[report.training.outcome]}.`,
    `Links${report.dryRun ? ', had this not been a dry run' : ''}: ${changes.join(', ')}.`,
    ...(refusal ? [`A real run would be refused. ${refusal}`] : []),
    ...(quality ? qualityTable(quality) : []),
  ].join('\n');
}

function qualityTable({ matches, nonMatches, thresholds }: Quality): string[] {
  const header = ['threshold', 'pairs', 'precision', 'recall', 'in band', 'band scored', 'band right'];
  const share = (value: number | null): string => value?.toFixed(2) ?? '-';
  const rows = thresholds.map(({ threshold, pairs, precision, recall, band }) => [
    share(threshold),
    String(pairs),
    share(precision),
    share(recall),
    String(band.pairs),
    share(band.meanConfidence),
    share(band.matchRate),
  ]);
  return [
    `Against logins (${matches} candidates of one person, ${nonMatches} of two):`,
    ...[header, ...rows].map((cells) =>
      cells.map((cell, place) => cell.padStart(header[place]!.length + 2)).join(''),
    ),
  ];
}
