const impression = (cookie: string, user?: string) => ({
  ids: { cookie, user },
  action: 'impression',
  campaign: 'spring',
});

/** Twelve impressions on three cookies, two of which one user has logged in on. They are a minute apart. */
export const TWELVE_IMPRESSIONS = [
  ...Array(3).fill(impression('246')),
  ...Array(4).fill(impression('246', 'u1')),
  ...Array(2).fill(impression('3579')),
  ...Array(2).fill(impression('81911')),
  impression('81911', 'u1'),
].map((event, minute) => ({ ...event, time: Date.UTC(2026, 0, 2, 3, minute) }));
