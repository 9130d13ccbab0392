import { AsyncLocalStorage } from 'node:async_hooks';
import { createRequire } from 'node:module';
import type * as Orm from 'stardust-orm';
import { loadDialect } from '../contenders/dialects.mjs';
import { openDriver } from '../contenders/drivers.mjs';
import { snapshot } from '../src/equality.mjs';
import { inRepository } from '../src/paths.mjs';
import type { DatabaseName } from '../src/types.mjs';
import { TENANTS, TICKETS_PER_TENANT, VIEWERS, ticketKey } from './data.mjs';
import type { Batch, Outcome, Style } from './types.mjs';

const [style, database, location] = process.argv.slice(2) as [Style, DatabaseName, string];
const isRestricted = style === 'restricted';
const build = inRepository('dist');
const orm = createRequire(import.meta.url)(`${build}/orm/index.js`) as typeof Orm;
const { Column, DeletedAt, Id, ManyToOne, TenantId, defineEntity, types } = orm;

class Board {
  declare id: number;
  declare orgId: number;
  declare name: string;
  declare deletedAt: Date | null;
}

class Ticket {
  declare id: number;
  declare orgId: number;
  declare name: string;
  declare deletedAt: Date | null;
  declare authorId: number;
  declare isShared: number;
  declare board: Board | null;
}

const common = () => ({
  id: Id('integer'),
  orgId: isRestricted ? TenantId('integer') : Column('integer'),
  name: Column('string'),
  deletedAt: isRestricted ? DeletedAt(types.epochMillis) : Column(types.epochMillis, { nullable: true }),
});
defineEntity(Board, { properties: common() });
defineEntity(Ticket, {
  filters: isRestricted ? { readable: 'isShared = 1 or authorId = :viewer' } : {},
  properties: {
    ...common(),
    authorId: Column('integer'),
    isShared: Column('integer'),
    board: ManyToOne(() => Board, { joinColumn: 'board_id' }),
  },
});

const dao = new orm.DaoManager(openDriver(database, location), new (loadDialect({ database, build }))());

type Query = (key: number, tenant: number, viewer: number) => Promise<unknown>;

const RESTRICTED: Record<Batch['query'], Query> = {
  'by key': (key) => dao.newQuery(Ticket).filterById(key).uniqueValue(),
  'list with a join': () => dao.newQuery(Ticket).outerJoin('board', 'b').orderBy('id').maxResults(20).list(),
};

const visible = (tenant: number, viewer: number) =>
  dao
    .newQuery(Ticket)
    .filterBy('orgId = ? and deletedAt is null and (isShared = 1 or authorId = ?)', tenant, viewer);

const BY_HAND: Record<Batch['query'], Query> = {
  'by key': (key, tenant, viewer) => visible(tenant, viewer).filterById(key).uniqueValue(),
  'list with a join': (_, tenant, viewer) =>
    visible(tenant, viewer)
      .outerJoin('board', 'b', 'b.orgId = ? and b.deletedAt is null', tenant)
      .orderBy('id')
      .maxResults(20)
      .list(),
};

const context = new AsyncLocalStorage<object>();

const REQUESTS: Record<Style, (tenant: number, viewer: number, work: () => Promise<void>) => Promise<void>> =
  {
    'by hand': (_, __, work) => work(),
    'by hand in a context': (tenant, viewer, work) => context.run({ tenant, viewer }, work),
    restricted: (tenant, viewer, work) =>
      dao.withTenant(tenant, () => dao.withFilterParams({ viewer }, work)),
  };

async function run({ query: name, perRequest, first, calls, keepsResults }: Batch): Promise<Outcome> {
  const [query, request] = [(isRestricted ? RESTRICTED : BY_HAND)[name], REQUESTS[style]];
  const results: unknown[] = [];
  const start = performance.now();
  let call = first;
  while (call < first + calls) {
    const [tenant, viewer] = [(call * 7) % TENANTS, call % VIEWERS];
    await request(tenant, viewer, async () => {
      for (const end = call + perRequest; call < end; call++) {
        // Now and then the key is the next tenant's.
        const result = await query(ticketKey(tenant, call % (TICKETS_PER_TENANT + 1)), tenant, viewer);
        if (keepsResults) results.push(snapshot(result));
      }
    });
  }
  return { ms: (performance.now() - start) / (call - first), results };
}

process.on('message', (batch: Batch) => void run(batch).then((outcome) => process.send!(outcome)));
process.on('disconnect', () => process.exit());
process.send!({ ms: 0, results: [] } satisfies Outcome);
