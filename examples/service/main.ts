// A small HTTP service. DATABASE_URL picks the database, and PORT the port on loopback.
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { connect } from 'stardust-orm';
import { assertSchema, migrateUp } from 'stardust-orm/schema';
import { createApp } from './app';
import { keepAuditLog } from './audit';
import { AuditEntry, Car, Store } from './entities';

async function main() {
  const dao = await connect(process.env.DATABASE_URL || 'sqlite::memory:', {
    entities: [Store, Car, AuditEntry],
  });
  // Migrations are plain SQL, so a service that runs on several databases keeps a folder for each.
  await migrateUp(dao, { dir: join(__dirname, 'migrations', dao.executor.dialect.name.toLowerCase()) });
  await assertSchema(dao);
  keepAuditLog(dao);

  const server = createApp(dao).listen(Number(process.env.PORT ?? 3000), '127.0.0.1', (error) => {
    if (error) throw error;
    console.log(`Listening on http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  });
  process.once('SIGTERM', () => server.close(() => void dao.close()));
}

void main();
