#!/usr/bin/env node
// The package's command, and the only file of this folder that is packed.
import { existsSync } from 'node:fs';

// npm 11 runs `prepare` only for a checkout's first `npx`, and would go on running that build after an edit.
const prepare = new URL('prepare.mjs', import.meta.url);
if (process.env.npm_command === 'exec' && existsSync(prepare)) await import(prepare);
await import('../../dist/cli/main.js');
