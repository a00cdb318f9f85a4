import { describe } from 'vitest';
import { contractSuite } from './contract.js';
import { correctionSuite } from './corrections.js';
import type { StoreUnderTest } from './fixture.js';
import { jobSuite } from './jobs.js';
import { labelSuite } from './labels.js';
import { propertySuite } from './properties.js';
import { scenarioSuite } from './scenarios.js';
import { settingsSuite } from './settings.js';

/** The one suite that every store must pass. */
export function storeSuite(subject: StoreUnderTest) {
  describe('contract', () => contractSuite(subject));
  describe('corrections and bounds', () => correctionSuite(subject));
  describe('label: oldest', () => labelSuite(subject));
  describe('jobs', () => jobSuite(subject));
  describe('settings', () => settingsSuite(subject));
  describe('scenarios', () => scenarioSuite(subject));
  describe('properties', () => propertySuite(subject));
}
