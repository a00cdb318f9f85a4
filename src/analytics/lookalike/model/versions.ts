import { readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { filesIn, writeDurably } from '../disk.js';
import { FORMAT, parseVersioned } from '../format.js';
import type { Evaluation, Model, Preparation } from './model.js';

/** Besides the live one. */
const KEPT = 20;

export interface ModelVersion {
  /** Counts from 1. */
  version: number;
  /** Random: ties a score table to this model, even if versions were deleted and numbered again. */
  id: string;
  trainedAt: number;
  /** The newest version that has this set is the live one. */
  wentLive: boolean;
  evaluation: Evaluation;
  preparation: Preparation;
  model: Model;
}

/** Trained models, one file each, never changed once written. */
export class ModelVersions {
  private readonly dir: string;

  constructor(lookalikeDir: string) {
    this.dir = join(lookalikeDir, 'models');
  }

  async *newestFirst(): AsyncGenerator<ModelVersion> {
    for (const version of await this.numbers()) {
      const path = this.pathOf(version);
      yield parseVersioned<ModelVersion>(await readFile(path, 'utf8'), path);
    }
  }

  async live(): Promise<ModelVersion | null> {
    for await (const version of this.newestFirst()) if (version.wentLive) return version;
    return null;
  }

  async add(trained: Omit<ModelVersion, 'version'>): Promise<ModelVersion> {
    const earlier = await this.numbers();
    const added = { version: (earlier[0] ?? 0) + 1, ...trained };
    await writeDurably(this.pathOf(added.version), JSON.stringify({ format: FORMAT, ...added }));
    const live = await this.live();
    for (const old of earlier.slice(KEPT - 1)) if (old !== live?.version) await rm(this.pathOf(old));
    return added;
  }

  private async numbers(): Promise<number[]> {
    const names = (await filesIn(this.dir)).filter((name) => /^[1-9]\d*\.json$/.test(name));
    return names.map((name) => parseInt(name)).sort((a, b) => b - a);
  }

  private pathOf(version: number): string {
    return join(this.dir, `${version}.json`);
  }
}
