/** Judges the settings against what a store has recorded, as opening it would. */
import { settingDifferences } from '../../events/setting-changes.js';
import type { StoreRecord } from '../../graph/store/backend.js';
import { isAsFormerlyMeant, secretOf, type StoreState } from '../../graph/store/state.js';
import { ruleDifferences } from '../../identity/rule-changes.js';
import type { Settings } from '../settings/schema.js';
import { error, ok, orOk, type Verdict, warning } from './finding.js';

/** Person IDs are keyed hashes of identifiers, so one known pair is enough to test guesses of a short secret. */
const MIN_SECRET_LENGTH = 16;
const MAKE_SECRET =
  'Set DEVICEGRAPH_SECRET to the output of `openssl rand -hex 32` before the first event, and keep it.';

export function formatVerdict({ format, latestFormat }: StoreRecord, where: string): Verdict {
  if (format === 0)
    return warning(
      `There is no store ${where} yet.`,
      'If that is the right place, `devicegraph migrate` or the first `serve` makes one.',
    );
  if (format > latestFormat)
    return error(
      `The store has format ${format}, but this devicegraph reads up to format ${latestFormat}.`,
      'Upgrade devicegraph, or restore a backup from before the newer one ran.',
    );
  if (format < latestFormat)
    return warning(
      `The store has format ${format}, and the next command will migrate it to ${latestFormat}.`,
      'Take a backup, stop the older processes, and run `devicegraph migrate`.',
    );
  return ok(`The store ${where} has format ${format}, which is the latest.`);
}

/** `state` is null where there is no store yet. */
export function secretVerdict(state: StoreState | null, secret: string | undefined): Verdict {
  if (state && !opens(state, secret)) return wrongSecret(state, secret);
  if (secret === undefined)
    return state
      ? ok('The store has a key of its own.')
      : warning(
          'With no secret the store will make its own key, and no other store or `resolve` will give its person IDs.',
          MAKE_SECRET,
        );
  if (secret.length < MIN_SECRET_LENGTH)
    return warning(
      'The secret is short enough to be guessed from one identifier and its person ID.',
      state ? 'A store keeps its secret for life: ingest into a new one with a longer secret.' : MAKE_SECRET,
    );
  return ok(state ? "The secret is the store's." : 'A secret is set.');
}

function opens(state: StoreState, secret: string | undefined): boolean {
  try {
    secretOf(state, secret);
    return true;
  } catch {
    return false;
  }
}

function wrongSecret(state: StoreState, secret: string | undefined): Verdict {
  if ('made' in state.secret)
    return error(
      'The store made its own key, so it cannot take DEVICEGRAPH_SECRET.',
      'Unset it, or ingest into a new store.',
    );
  if (secret === undefined)
    return error(
      'The store was made with a secret, and none is set.',
      'Set DEVICEGRAPH_SECRET to the same value.',
    );
  // A variable that was filled from a file often ends in a newline, on one machine and not on another.
  const remedy = opens(state, secret.trim())
    ? 'Take the white space off its ends.'
    : opens(state, `${secret}\n`)
      ? 'Add the line end that it had when the store was made.'
      : 'Set it to the value that the store was made with, or check that this is the right store.';
  return error("DEVICEGRAPH_SECRET is not the store's.", remedy);
}

export function rulesVerdicts(
  state: StoreState,
  { rules, formerRules, ingest }: Pick<Settings, 'rules' | 'formerRules' | 'ingest'>,
): Verdict[] {
  const problems: Verdict[] = [];
  const rebuild = '`devicegraph rebuild --dry-run` shows the effect of a change, and `rebuild` makes it.';
  if (state.rebuild !== null)
    problems.push(
      error(
        'A rebuild is under way or was interrupted, and nothing else can write until one finishes.',
        'Wait for it, or run `devicegraph rebuild` again.',
      ),
    );
  const isFormer = rules !== undefined && isAsFormerlyMeant(state, rules, formerRules);
  if (isFormer)
    problems.push(
      warning('The store is older than some of the default bounds, and keeps them off.', rebuild),
    );
  const otherRules = rules && !isFormer ? ruleDifferences(state.rules, rules) : [];
  if (otherRules.length > 0)
    problems.push(
      error(
        `The rules differ from the store's (${otherRules.join('; ')}).`,
        `Leave \`rules\` out to use the store's. ${rebuild}`,
      ),
    );
  const otherIngest = settingDifferences(state.ingest, ingest);
  if (otherIngest.length > 0)
    problems.push(
      error(
        `The ingest settings differ from the store's (${otherIngest.join('; ')}).`,
        `Leave them out to use the store's. ${rebuild}`,
      ),
    );
  return orOk(problems, "The rules and ingest settings agree with the store's.");
}
