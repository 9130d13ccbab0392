import type { DatabaseName, Operations } from '../src/types.mjs';

/** Drizzle and Kysely build a graph's JSON with SQL that MariaDB lacks, such as LATERAL and a cast to JSON. */
export function withoutJsonGraphs(database: DatabaseName, operations: Operations): Operations {
  if (database !== 'mariadb') return operations;
  const { catalogue: _catalogue, invoicePage: _invoicePage, ...flat } = operations;
  return flat;
}
