// npm's `prepare` step: builds, first installing the compiler where npm has not, as for `npm pack` in a fresh clone.
import { existsSync } from 'node:fs';
import { npm } from './npm.mjs';

// Without --install-links, npm installs a link to a temporary clone, deletes the clone and reports success.
const { npm_config_global, npm_config_install_links, _PACOTE_NO_PREPARE_: gitUrl } = process.env;
if (gitUrl && npm_config_global === 'true' && npm_config_install_links !== 'true') {
  console.error('A global install from a git URL needs: npm install --global --install-links URL');
  process.exit(1);
}

if (!existsSync('node_modules/typescript')) {
  npm('ci', '--no-global', '--no-dry-run', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund');
}
npm('run', 'build');
