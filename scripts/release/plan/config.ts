import { GROUP, MAIN_TOPIC, PARTNER_TOPIC } from '../stored/topics.js';

/** The product's clock is set for each run, so no recording ages. Events are from January. */
export const CLOCK = {
  writing: '2025-02-01T00:00:00Z',
  opening: '2025-02-02T00:00:00Z',
  yearLater: '2026-02-02T00:00:00Z',
};

export const SECRET = 'a-secret-for-recordings-only';

export const KEYS = {
  admin: 'recorded-admin-key',
  reader: 'recorded-reader-key',
  news: 'recorded-news-key',
  shop: 'recorded-shop-key',
};

/** Each differs from its default in a way that shows in the people, so a store that forgot them would fail. */
export const RULES = {
  types: [
    { name: 'user', kind: 'profile', scope: 'partner', limit: 1 },
    { name: 'member', kind: 'profile', limit: 1, normalize: 'lowercase' },
    { name: 'email', kind: 'profile', limit: 2, normalize: 'email' },
    { name: 'phone', kind: 'profile', limit: 2, normalize: 'phone' },
    { name: 'cookie', kind: 'device', maxLinks: 6 },
    { name: 'idfa', kind: 'device', normalize: 'lowercase' },
    { name: 'ctv', kind: 'device', maxLinks: 3 },
  ],
  unlistedMaxLinks: 10,
  contested: 'oldest',
  minConfidence: 0.7,
  maxIdentifiers: 9,
};

const TEN_YEARS = 3650;

/** It names every setting that needs no server of its own, so that none can be dropped unseen. */
const CONFIG = {
  data: 'data',
  rules: RULES,
  retention: {
    deterministicDays: TEN_YEARS,
    probabilisticDays: TEN_YEARS,
    activityDays: TEN_YEARS,
    feedDays: 14,
    every: '2h',
  },
  log: { level: 'info' },
  server: {
    host: '127.0.0.1',
    port: 0,
    roles: ['consumer', 'api', 'reports'],
    maxBodyBytes: 1_000_000,
    maxPendingBytes: 10_000_000,
    drainTimeout: '20s',
  },
  access: {
    keys: [
      { key: KEYS.admin, role: 'admin' },
      { key: KEYS.reader, role: 'reader', rateLimit: null },
      { key: KEYS.news, role: 'partner', partner: 'news', rateLimit: 5000 },
      { key: KEYS.shop, role: 'partner', partner: 'shop' },
    ],
    rateLimit: 10_000,
  },
  neo4j: { database: 'neo4j' },
  kafka: {
    topic: MAIN_TOPIC,
    topics: [{ name: PARTNER_TOPIC, partner: 'shop', format: 'native' }],
    groupId: GROUP,
    clientId: 'recorded',
    ssl: { enabled: false },
    partitions: 2,
    replicationFactor: 1,
    batchSize: 1000,
    sessionTimeout: '6s',
    publishChanges: true,
  },
  ingest: {
    countries: null,
    placeholders: ['nobody@example.com', { type: 'user', value: 0 }],
    notPlaceholders: ['guest'],
    phoneRegion: 'gb',
    dateOrder: 'dmy',
    probabilisticMatchConfidence: 0.75,
    maxRecordBytes: 100_000,
    maxDepth: 32,
  },
  coop: { shareUnseenDevices: true, maxPersonSize: 100 },
  activity: { memoryMegabytes: 512, threads: 1, cachedImpressions: 100_000, reportTimeout: '1m' },
  inference: {
    every: null,
    window: '60d',
    maxDevicesPerNetwork: 20,
    maxCandidates: 10,
    ipv6Prefix: 64,
    minScore: 0.5,
    train: true,
  },
  lookalike: {
    channels: null,
    campaignKeywords: { 'boot-sale': 'hiking' },
    appKeywords: { 'golf.example': 'golf' },
    minKeywordPeople: 5,
    maxKeywords: 8,
    interval: '1d',
    halfLife: '20d',
    holdOut: 0.25,
    epochs: 1,
    maxSteps: 4,
    seed: 7,
    clusters: 10,
    topN: 3,
    defaultPercent: 10,
    maxQueuedJobs: 10,
    keepJobs: '30d',
    trainEvery: null,
  },
};

export const CONFIGS = {
  'config.json': CONFIG,
  // What the first records met: it rejects some that the later config can replay.
  'first-config.json': { ...CONFIG, ingest: { ...CONFIG.ingest, dateOrder: null, maxDepth: 8 } },
  'short-retention.json': {
    retention: { deterministicDays: 200, probabilisticDays: 100, activityDays: 150 },
  },
  'other-rules.json': { rules: { ...RULES, contested: 'newest', minConfidence: 0.5 } },
};
