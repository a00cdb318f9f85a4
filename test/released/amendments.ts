import type { Exchange, Json } from '../../scripts/release/question.js';

type Printed = { stdout: { ruleChanges: string[]; rules: [Json, Json, Json, Json, Json[][]][] } };

/** A recorded answer, with the changes that are meant. */
export function amended({ question, answer }: Exchange): Json {
  const today = structuredClone(answer);
  const printed = () => (today as Printed).stdout;
  // A rebuild with a config takes today's defaults for what that leaves out.
  if ('command' in question && question.command.includes('rebuild --config other-rules.json'))
    printed().ruleChanges.push('maxProfiles: null becomes 20', 'maxTypes: null becomes 500');
  // The default device types, but for the cookie, have a limit.
  if ('program' in question) for (const type of printed().rules[0]![4].slice(3, -1)) type[3] = 50;
  return today;
}
