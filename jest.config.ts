import type { Config } from 'jest';
import { availableParallelism } from 'node:os';
import { testDatabases } from './packages/testkit/tooling/test-databases.cjs';

const common: Config = {
  testEnvironment: 'node',
  transform: {
    '\\.ts$': [
      '@swc/jest',
      {
        jsc: {
          target: 'es2022',
          parser: { syntax: 'typescript', decorators: true },
          transform: { decoratorVersion: '2023-11' },
        },
      },
    ],
  },
  moduleNameMapper: {
    '^stardust-orm$': '<rootDir>/packages/orm/index.ts',
    '^stardust-orm/json$': '<rootDir>/packages/json/index.ts',
    '^stardust-orm/(.+)$': '<rootDir>/packages/orm/src/entries/$1.ts',
  },
  modulePathIgnorePatterns: ['<rootDir>/dist'],
};

/** MariaDB runs MySQL's own tests, since one driver and nearly one dialect serve both. */
const TEST_FOLDERS: Record<string, string> = { mariadb: 'mysql' };

export default async (): Promise<Config> => ({
  testTimeout: 120_000,
  // On two cores jest would run everything in one process, whose heap grows with each file.
  maxWorkers: Math.min(4, Math.max(2, availableParallelism() - 1)),
  workerIdleMemoryLimit: '800MB',
  globalSetup: '<rootDir>/packages/testkit/tooling/global-setup.cjs',
  globalTeardown: '<rootDir>/packages/testkit/tooling/global-teardown.cjs',
  projects: [
    { ...common, displayName: 'unit', testMatch: ['<rootDir>/packages/*/test/**/*.test.ts'] },
    ...(await testDatabases()).used.map(({ dialect }: { dialect: string }) => ({
      ...common,
      displayName: dialect,
      globals: { TEST_DIALECT: dialect },
      testMatch: [
        '<rootDir>/packages/testkit/{conformance,product}/**/*.test.ts',
        `<rootDir>/packages/testkit/databases/${TEST_FOLDERS[dialect] ?? dialect}/**/*.test.ts`,
      ],
    })),
  ],
});
