import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { DaoManager } from 'stardust-orm';
import { beginTest, type Sandbox } from 'stardust-orm/testing';
import { newDao, useDatabase } from '..';
import { createApp } from '../../../examples/service/app';
import { keepAuditLog } from '../../../examples/service/audit';
import { AuditEntry, Car, Store } from '../../../examples/service/entities';

let dao: DaoManager, server: Server, sandbox: Sandbox;

// This comes first, since `useDatabase` checks after each test that no connection is held.
afterEach(() => sandbox.rollback());
useDatabase({ shared: true });

beforeAll(async () => {
  dao = newDao({ entities: [Store, Car, AuditEntry] });
  await dao.createTables();
  keepAuditLog(dao);
  server = createApp(dao).listen(0, '127.0.0.1');
  await once(server, 'listening');
});
afterAll(() => once(server.close(), 'close'));
beforeEach(async () => {
  sandbox = await beginTest(dao);
});

async function call(method: string, path: string, body?: object) {
  const response = await fetch(`http://127.0.0.1:${(server.address() as AddressInfo).port}${path}`, {
    method,
    headers: { 'content-type': 'application/json', connection: 'close', 'x-org-id': '1' },
    body: body && JSON.stringify(body),
  });
  return { status: response.status, body: await response.json() };
}

const addCar = () =>
  dao.withTenant(1, async () => {
    const { storeId } = await dao.insert(Store, { name: 'North' });
    return await dao.insert(Car, { model: 'V70', price: '900', store: storeId });
  });

describe('the example service under beginTest', () => {
  test.each([1, 2])('opens a store whose name an earlier test may have taken (%i)', async () => {
    expect((await call('POST', '/stores', { name: 'North' })).status).toBe(201);
    expect((await call('POST', '/stores', { name: 'North' })).status).toBe(400);
    expect(await dao.withTenant(1, () => dao.newQuery(Store).count())).toBe(1);
    expect((await call('GET', '/audit')).body).toHaveLength(1);
  });

  test("sells the test's car once", async () => {
    const { carId } = await addCar();
    const sales = await Promise.all([1, 2, 3].map(() => call('POST', `/cars/${carId}/sale`)));
    expect(sales.map(({ status }) => status).sort()).toEqual([200, 409, 409]);
  });

  test("counts each store's unsold cars", async () => {
    const { carId } = await addCar();
    expect((await call('GET', '/stores')).body).toEqual([
      { storeId: expect.any(Number), name: 'North', forSale: 1 },
    ]);
    await call('POST', `/cars/${carId}/sale`);
    expect((await call('GET', '/stores')).body).toMatchObject([{ forSale: 0 }]);
  });

  test('refuses values that a request may not set, and a change without a version', async () => {
    const { carId } = await addCar();
    const answers = await Promise.all([
      call('POST', '/stores', { name: 'South', takings: 5 }),
      call('POST', '/stores', { name: 'East', cars: [{ model: 'Uno', price: 1, soldAt: new Date() }] }),
      call('POST', '/stores', { name: 'West', cars: [carId] }),
      call('POST', '/stores', [{ name: 'Many' }]),
      call('PATCH', `/cars/${carId}`, { model: 'Uno', version: 1 }),
      call('PATCH', `/cars/${carId}`, { price: 1 }),
    ]);
    expect(answers.map(({ status }) => status)).toEqual([400, 400, 400, 400, 400, 400]);
  });
});
