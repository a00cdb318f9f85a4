/** Synthetic households, just enough of them for inference and lookalikes to train a model each. */
import { createHash } from 'node:crypto';

const HOUSEHOLDS = 60;
/** The others never log in, so only inference can join their devices. */
const WITH_LOGINS = 54;
const DAYS = 4;
const KEYWORDS = ['golf', 'hiking', 'chess', 'baking'];
const START = Date.UTC(2025, 0, 6);
const MINUTE = 60_000;
const HOUR = 60 * MINUTE;

/** A whole number under `bound` that follows from the names alone. */
function drawn(bound: number, ...names: (string | number)[]): number {
  return createHash('sha256').update(names.join()).digest().readUInt32BE() % bound;
}

function* eventsOf(person: number): Generator<object> {
  const household = Math.floor(person / 2);
  const partner = household % 2 === 0 ? 'news' : 'shop';
  const interest = KEYWORDS[person % KEYWORDS.length];
  for (const [place, device] of ['a', 'b'].entries()) {
    const cookie = `c${person}${device}`;
    if (household < WITH_LOGINS) yield { ids: { user: `u${person}`, cookie }, partner, time: START };
    for (let day = 0; day < DAYS; day++) {
      const hour = 24 * day + (person % 2 === 0 ? 8 : 20);
      const keyword = drawn(3, cookie, day) > 0 ? interest : KEYWORDS[drawn(KEYWORDS.length, day, cookie)];
      const action = keyword === interest && drawn(4, 'click', cookie, day) > 0 ? 'click' : 'impression';
      const time = START + hour * HOUR + 5 * place * MINUTE;
      yield { ids: { cookie }, partner, time, action, keyword, ip: `203.0.113.${household + 1}` };
    }
  }
}

export function townEvents(): object[] {
  return Array.from({ length: 2 * HOUSEHOLDS }, (_, person) => [...eventsOf(person)]).flat();
}

/** A seed file of people with one interest, all of them the partner `news`'s. */
export const GOLFERS = Array.from({ length: 8 }, (_, place) => `cookie:c${4 * place}a\n`).join('');
