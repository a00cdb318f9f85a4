/** What programs do with the released library. It has to go on compiling. */
import { type NativeEvent, UserError } from 'devicegraph';

export const own = new UserError('my_own_code', 'Mine.', { cause: 1 });

export class QuotaError extends UserError {
  override readonly code = 'quota';

  constructor(readonly left: number) {
    super('quota', 'Over the quota.');
    UserError.captureStackTrace(this);
  }
}

export function codeOf(error: unknown): string | undefined {
  if (error instanceof QuotaError) return `${error.code} ${error.left}`;
  return error instanceof UserError && error.code === 'anything' ? error.code : undefined;
}

export const errors: UserError[] = [own, new QuotaError(0), UserError.prototype];

interface ReleasedEvent {
  ids: Record<string, ReleasedValue | ReleasedValue[]>;
  time?: string | number;
  partner?: string;
  country?: string;
  confidence?: number;
  id?: string | number;
  action?: string;
  campaign?: string;
  channel?: string;
  keyword?: string;
  value?: number;
  ip?: string;
  userAgent?: string;
  traits?: { age?: number; gender?: string };
}
type ReleasedValue = string | number | null | { value: string | number; confidence: number };

// A narrower field would break the programs that write events, and a wider one those that read them.
export const write = (event: ReleasedEvent): NativeEvent => event;
export const read = (event: NativeEvent): ReleasedEvent => event;
