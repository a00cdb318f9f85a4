import {
  type CorrectionInput,
  type CorrectionKind,
  type CorrectionsReport,
  resolvePeople,
} from 'devicegraph';

const kind: CorrectionKind = 'same';
const corrections: CorrectionInput[] = [{ kind, ids: ['user:1', 'user:2'], reason: 'One human' }];

export const report: CorrectionsReport | undefined = resolvePeople([], { corrections }).corrections;
