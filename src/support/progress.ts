/** Where a bar is drawn. Standard error fits. */
export interface Terminal {
  isTTY?: boolean;
  columns?: number;
  write(text: string): unknown;
}

const REDRAW_MS = 100;
/** A log file gets a plain line this often, and none from a short job. */
const LOG_MS = 10_000;
const BAR_WIDTH = 24;
const CLEAR_LINE = '\r\x1b[K';

/** A progress bar on a terminal, and an occasional plain line anywhere else. It sets no timer. */
export class Progress {
  private readonly startedAt: number;
  private drawnAt: number;
  private visible = false;

  /** `total` is in any unit, and null when it is not known. */
  constructor(
    private readonly label: string,
    private readonly total: number | null,
    private readonly out: Terminal = process.stderr,
    private readonly now: () => number = Date.now,
  ) {
    this.startedAt = this.drawnAt = now();
  }

  /** `detail` follows the bar, such as "1,200 events". */
  update(done: number, detail = ''): void {
    const now = this.now();
    if (now - this.drawnAt < (this.out.isTTY ? REDRAW_MS : LOG_MS)) return;
    this.drawnAt = now;
    const line = this.describe(done, detail, now - this.startedAt);
    if (!this.out.isTTY) return void this.out.write(`${line}\n`);
    // A line that wraps can't be drawn over.
    this.out.write(CLEAR_LINE + line.slice(0, (this.out.columns || 80) - 1));
    this.visible = true;
  }

  /** Prints a line without mixing it into the bar. */
  notice(text: string): void {
    this.clear();
    this.out.write(`${text}\n`);
  }

  /** Takes the bar off the screen. Call it when the job ends, however it ends. */
  clear(): void {
    if (this.visible) this.out.write(CLEAR_LINE);
    this.visible = false;
  }

  private describe(done: number, detail: string, elapsedMs: number): string {
    if (!this.total) return `${this.label}  ${detail || done.toLocaleString('en-US')}`;
    const share = Math.min(done / this.total, 1);
    const bar = '#'.repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '-');
    const left = share > 0 ? `${formatSeconds((elapsedMs * (1 - share)) / share / 1000)} left` : '';
    return [this.label, `[${bar}] ${Math.floor(share * 100)}%`, detail, left].filter(Boolean).join('  ');
  }
}

function formatSeconds(seconds: number): string {
  return seconds < 90 ? `${Math.ceil(seconds)} s` : `${Math.round(seconds / 60)} min`;
}
