import { execFileSync, spawnSync } from 'node:child_process';
import { rmSync, statfsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** A folder on a small file system of its own, which can be filled to the last byte. */
export class SmallDisk {
  /** Null where this user may not mount one: that takes Linux and root. */
  static mount(dir: string): SmallDisk | null {
    const { status } = spawnSync('mount', ['-t', 'tmpfs', '-o', 'size=512m', 'tmpfs', dir]);
    return status === 0 ? new SmallDisk(dir) : null;
  }

  private readonly ballast: string;

  private constructor(private readonly dir: string) {
    this.ballast = join(dir, 'ballast');
    // Ahead of the handler that removes scratch folders.
    process.prependListener('exit', this.unmount);
  }

  fill(): void {
    const { bavail, bsize } = statfsSync(this.dir);
    try {
      writeFileSync(this.ballast, Buffer.alloc((bavail + 1024) * bsize));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ENOSPC') throw error;
    }
  }

  free(): void {
    rmSync(this.ballast);
  }

  readonly unmount = (): void => {
    process.off('exit', this.unmount);
    execFileSync('umount', ['--lazy', this.dir]);
  };
}
