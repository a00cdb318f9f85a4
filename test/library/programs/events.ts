/** The plain form of an event is among those that the reader takes. */
import type { NativeEvent, NativeEventInput } from 'devicegraph';

export const widen = (event: NativeEvent): NativeEventInput => event;
export const loose: NativeEventInput = { ids: { cookie: 'A' }, time: null, campaign: 17, value: '12,5' };
// @ts-expect-error: a list is no text
export const broken: NativeEventInput = { ids: { cookie: 'A' }, campaign: ['spring'] };
