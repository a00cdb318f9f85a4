import { z } from 'zod';

export const identifierText = z.string().min(1).describe('`type:value`, or the bare value of a device.');
export const deviceParams = z.object({ deviceId: identifierText });
