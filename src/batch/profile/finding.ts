import { listNames } from '../../events/mapping/columns.js';
import type { Mend } from './config.js';
import type { Meaning } from './meanings.js';
import type { SampledColumn, Shape } from './shapes.js';
import type { Effect, Trial } from './trial.js';

export type FindingKind =
  | 'known_table'
  | 'edge_list'
  | 'category'
  | 'ignored_identifier'
  | 'customer_id'
  | 'ignored_partner'
  | 'login_clash'
  | 'ignored_time'
  | 'unlikely_time'
  | 'date_order'
  | 'unlisted_login'
  | 'two_types'
  | 'constant'
  | 'email_login';

/** Something that looks wrong. */
export interface Finding {
  kind: FindingKind;
  /** What it is, and the harm that it does. It names columns and types, and no value. */
  message: string;
  /** Values, and so personal data. */
  examples: string[];
  /** The files that it is about; absent for all. */
  sources?: string[];
  /** Absent where only the user can tell what is right. */
  mend?: Mend;
  /** What the mend does, or what the user may do. */
  advice: string;
  effect?: Effect;
}

/** What a check sees: the sample under the config with every earlier mend. */
export interface Scene {
  shapes: readonly Shape[];
  meaningsOf: (shape: Shape) => Meaning[];
  /** Reads the sample, if the config has changed. */
  trial: () => Trial;
  reader: Trial['reader'];
  now: number;
}

export type Check = (scene: Scene) => Finding[];

/** A check of each shape by itself. */
export function perShape(check: (shape: Shape, meanings: Meaning[], scene: Scene) => Finding[]): Check {
  return (scene) =>
    scene.shapes.flatMap((shape) =>
      check(shape, scene.meaningsOf(shape), scene).map((finding) => ({ ...finding, sources: shape.sources })),
    );
}

export function named({ name, isOfFormat }: SampledColumn): string {
  return `${isOfFormat ? 'The type' : 'The column'} ${listNames([name])}`;
}

/** `"a" as user, "b" as time` */
export function describeMap(map: Record<string, string | null>): string {
  return Object.entries(map)
    .map(([column, name]) =>
      name === null ? `${listNames([column])} as nothing` : `${listNames([column])} as ${name}`,
    )
    .join(', ');
}
