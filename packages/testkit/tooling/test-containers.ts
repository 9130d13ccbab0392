import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { startContainer } from './containers.cjs';

/* Runs the behaviour suite on each database that has a server. One that no variable names is started in a container. */

const SERVERS = ['oracle', 'postgres', 'mysql', 'mariadb'];

const started: { destroy(): Promise<unknown> }[] = [];

async function runSuite(): Promise<number> {
  const dialects = process.env.TEST_DIALECTS?.split(',') ?? SERVERS;
  const env: NodeJS.ProcessEnv = { ...process.env, TEST_DIALECTS: dialects.join() };
  for (const dialect of dialects) {
    const variable = `TEST_${dialect.toUpperCase()}_URL`;
    if (env[variable] || !SERVERS.includes(dialect)) continue;
    const container = await startContainer(dialect);
    started.push(container);
    env[variable] = container.url;
  }
  const args = [require.resolve('jest/bin/jest'), ...process.argv.slice(2), '--selectProjects', ...dialects];
  const [code] = await once(spawn(process.execPath, args, { env, stdio: 'inherit' }), 'exit');
  return code ?? 1;
}

async function main(): Promise<void> {
  try {
    process.exitCode = await runSuite();
  } finally {
    await Promise.all(started.map((container) => container.destroy()));
  }
}

void main();
