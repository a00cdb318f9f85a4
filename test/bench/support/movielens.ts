import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DAY } from '../../../src/support/duration.js';
import { START } from '../../analytics/lookalike/world.js';
import { movieLensFolder } from './lookalike-python.js';

const DAYS = 30;
const KNOWN_DAYS = 21;

function table(extension: string): string[][] {
  const text = readFileSync(join(movieLensFolder(), `ml-100k.${extension}`), 'latin1');
  return text
    .trim()
    .split(/\r?\n/)
    .slice(1)
    .map((line) => line.split('\t'));
}

/**
 * A genre is a keyword, a rating is an impression of each of the film's genres, and 4 or 5 is also a click. Each
 * user's ratings are spread in order over 30 days. `events` are the first 21; clicks are by user and genre.
 */
export function movieLens() {
  const genresOf = new Map(table('item').map(([film, , , genres]) => [film!, genres!.split(' ')]));
  const genres = [...new Set([...genresOf.values()].flat())].sort();
  const users = table('user');
  const ratingsOf = users.map((): string[][] => []);
  for (const rating of table('inter')) ratingsOf[Number(rating[0]) - 1]!.push(rating);

  const events: object[] = [];
  const earlyClicks = users.map(() => genres.map(() => 0));
  const laterClicks = users.map(() => genres.map(() => 0));
  ratingsOf.forEach((ratings, user) => {
    const [, age, gender] = users[user]!;
    const ids = { user: `u${user}` };
    events.push({ ids, time: START, traits: { age: Number(age), gender } });
    ratings.sort((a, b) => Number(a[3]) - Number(b[3]));
    ratings.forEach(([, film, stars], place) => {
      const time = START + Math.floor((place / ratings.length) * DAYS * DAY);
      const isKnown = time < START + KNOWN_DAYS * DAY;
      for (const keyword of genresOf.get(film!)!) {
        if (isKnown) events.push({ ids, time, action: 'impression', keyword });
        if (Number(stars) < 4) continue;
        if (isKnown) events.push({ ids, time, action: 'click', keyword });
        (isKnown ? earlyClicks : laterClicks)[user]![genres.indexOf(keyword)]!++;
      }
    });
  });
  return { genres, events, earlyClicks, laterClicks };
}
