import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { open } from 'lmdb';
import { GRAPH_FILE } from '../../src/graph/store/embedded/backend.js';
import type { Rig } from './rig.js';
import { until } from './until.js';

/** Kills commands in the middle of a read. Their snapshots must be gone by the server's next commit. */
export async function killReaders(rig: Rig, times: number): Promise<string> {
  // With this much, a read lasts long enough to be caught.
  for (let part = 0; part < 10; part++) await rig.load.send(rig.load.take(1000));
  const file = open({ path: join(rig.data, GRAPH_FILE), overlappingSync: false });
  const isReading = (pid: number) => new RegExp(`^ *${pid} \\w+ \\d+$`, 'm').test(file.readerList());

  const killOne = async (): Promise<boolean> => {
    const { process: child, exited } = rig.spawn(rig.random.pick(['verify', 'export']));
    const pid = child.pid!;
    while (child.exitCode === null && !isReading(pid)) await sleep(1);
    child.kill('SIGSTOP');
    await sleep(20);
    const isCaught = isReading(pid);
    child.kill(rig.random.pick(['SIGINT', 'SIGKILL'] as const));
    child.kill('SIGCONT');
    await exited;
    // The first may have begun before the kill.
    for (let commit = 0; commit < 2; commit++) await rig.front.working();
    if (isReading(pid)) rig.complaints.push("a killed reader's snapshot outlived the next commits");
    return isCaught;
  };
  try {
    for (let round = 0; round < times; round++) await until('a reader is killed in a read', killOne);
  } finally {
    await file.close();
  }
  return `commands killed in the middle of a read: ${times}`;
}
