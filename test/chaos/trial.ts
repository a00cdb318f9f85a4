import { startSchemaRegistry } from '../../scripts/stack/schema-registry.js';
import { messageOf } from '../../src/support/errors.js';
import { type Findings, violations } from './check.js';
import { type FaultName, FAULTS } from './faults.js';
import { Rig, type Servers } from './rig.js';
import { SmallDisk } from './small-disk.js';

export interface Trial {
  /** Absent, the store is embedded. */
  servers?: Servers;
  /** In order, each with how often it strikes. */
  faults: Partial<Record<FaultName, number>>;
  seed: number;
  eventsPerSecond: number;
  /** Counts one event as acknowledged without sending it, to show that the check notices. */
  withholdOne?: boolean;
}

export interface TrialResult {
  /** Empty when every guarantee held. */
  failures: string[];
  notes: string[];
  findings?: Findings;
}

/** Runs the service under load, injects the faults, lets it settle, and checks what it holds. */
export async function runTrial({
  servers,
  faults,
  seed,
  eventsPerSecond,
  withholdOne,
}: Trial): Promise<TrialResult> {
  const rig = new Rig(seed, servers);
  const stopLoad = new AbortController();
  const notes: string[] = [];
  try {
    if (faults['full-disk']) rig.disk = SmallDisk.mount(rig.data);
    if (faults['registry-outage']) rig.registry = await startSchemaRegistry();
    await rig.start();
    await rig.load.send(rig.load.take(100));
    if (withholdOne) rig.load.acknowledged.push(...rig.load.take(1));
    const loading = rig.load
      .run(eventsPerSecond, stopLoad.signal)
      .catch((error) => void rig.complaints.push(messageOf(error)));
    for (const [name, times] of Object.entries(faults) as [FaultName, number][]) {
      if (name === 'full-disk' && !rig.disk)
        notes.push('SKIPPED full-disk: mounting a small file system takes Linux and root');
      else notes.push(await FAULTS[name].inject(rig, times));
    }
    stopLoad.abort();
    await loading;
    const findings = await rig.findings();
    return { failures: [...new Set(rig.complaints), ...violations(findings)], notes, findings };
  } catch (error) {
    return { failures: [...new Set(rig.complaints), messageOf(error)], notes };
  } finally {
    stopLoad.abort();
    await rig.close();
  }
}
