// npm's `prepare` step: builds unless the build is current.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { npm, root } from './npm.mjs';
import { buildIsCurrent } from './stamp.mjs';

// Without --install-links, npm installs a link to a temporary clone, deletes the clone and reports success.
const { npm_config_global, npm_config_install_links, _PACOTE_NO_PREPARE_: gitUrl } = process.env;
if (gitUrl && npm_config_global === 'true' && npm_config_install_links !== 'true') {
  console.error('A global install from a git URL needs: npm install --global --install-links URL');
  process.exit(1);
}

// npm has installed nothing for `npm pack` in a fresh clone.
if (!existsSync(join(root, 'node_modules/typescript'))) {
  npm('ci', '--no-global', '--no-dry-run', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund');
}
if (!buildIsCurrent()) npm('run', 'build');
