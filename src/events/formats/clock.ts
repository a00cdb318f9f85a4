import { parseTime } from '../time.js';
import type { FormatOptions } from './format.js';

/** One moment on two clocks: when the device sent a request, and when the vendor's server received it. */
export interface Delivery {
  sent: unknown;
  received: unknown;
}

/** Undefined for a time that is absent or can't be read. */
export function millisecondsOf(time: unknown, { settings }: FormatOptions): number | undefined {
  const parsed = parseTime(time, settings.dateOrder);
  return typeof parsed === 'number' ? parsed : undefined;
}

function corrected(time: unknown, delivery: Delivery, mayBeRight: boolean, options: FormatOptions): unknown {
  if (delivery.sent === undefined || delivery.received === undefined) return time;
  const own = millisecondsOf(time, options);
  const sent = millisecondsOf(delivery.sent, options);
  const received = millisecondsOf(delivery.received, options);
  if (own === undefined || sent === undefined || received === undefined) return time;
  if (mayBeRight && Math.abs(received - own) <= Math.abs(sent - own)) return time;
  return new Date(own + received - sent);
}

/** Moves a time from the device's clock to the server's. Where one of the three can't be read, it stays as written. */
export function fromDeviceClock(time: unknown, delivery: Delivery, options: FormatOptions): unknown {
  return corrected(time, delivery, false, options);
}

/** The same for a time that the vendor may have corrected already. It is taken to be on the clock that it is nearer to. */
export function fromEitherClock(time: unknown, delivery: Delivery, options: FormatOptions): unknown {
  return corrected(time, delivery, true, options);
}
