import { execSync } from 'node:child_process';
import { existsSync, readFileSync, readdirSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { DRIVER_NAMES } from '../contenders/drivers.mjs';
import { PEER_VERSIONS, versionOf } from './contenders.mjs';
import { inRepository } from './paths.mjs';

const FOLDER = inRepository('packages/bench/peers');
const DRIVERS = Object.values(DRIVER_NAMES);

function isInstalled(name: string) {
  const manifest = join(FOLDER, 'node_modules', name, 'package.json');
  return (
    existsSync(manifest) &&
    (JSON.parse(readFileSync(manifest, 'utf8')) as { version: string }).version === versionOf(name)
  );
}

/**
 * MikroORM depends on the drivers, and the overrides in package.json keep npm from fetching them. What npm leaves
 * in their place depends on its version. With no entry at all, Node finds the repository's drivers.
 */
function removeDrivers(folder: string) {
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    if (basename(dirname(path)) === 'node_modules' && DRIVERS.includes(entry.name))
      rmSync(path, { recursive: true });
    else if (entry.isDirectory()) removeDrivers(path);
  }
}

export function installPeers() {
  if (Object.keys(PEER_VERSIONS).every(isInstalled)) return;
  console.error('Installing the peers in packages/bench/peers.');
  execSync(
    'npm install --prefix . --ignore-scripts --legacy-peer-deps --no-package-lock --no-audit --no-fund --loglevel=error',
    { cwd: FOLDER, stdio: ['ignore', 2, 2] },
  );
  removeDrivers(join(FOLDER, 'node_modules'));
}
