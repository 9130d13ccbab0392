import { createRequire } from 'node:module';
import { join } from 'node:path';
import type { Dialect } from 'stardust-orm';
import type { LoadOptions } from '../src/types.mjs';

const DIALECTS = {
  sqlite: ['sqlite', 'SqliteDialect'],
  postgres: ['postgres', 'PostgresDialect'],
  mysql: ['mysql', 'MysqlDialect'],
  mariadb: ['mysql', 'MariadbDialect'],
} as const;

export function loadDialect({ database, build }: LoadOptions): new () => Dialect {
  const [entry, name] = DIALECTS[database];
  const file = join(build, `orm/src/entries/${entry}.js`);
  return (createRequire(import.meta.url)(file) as Record<typeof name, new () => Dialect>)[name];
}
