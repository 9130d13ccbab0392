import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { db, fixture, useDatabase } from '..';

useDatabase({ shared: true });

let service, origin: string;

async function call(method: string, path: string, body?: object, org = '1') {
  const headers = { 'content-type': 'application/json', connection: 'close', 'x-org-id': org };
  const response = await fetch(origin + path, { method, headers, body: body && JSON.stringify(body) });
  return { status: response.status, body: response.status === 204 ? null : await response.json() };
}

beforeAll(async () => {
  service = spawn(process.execPath, ['--import', 'tsx', 'service/main.ts'], {
    cwd: join(__dirname, '../../../examples'),
    env: { ...process.env, DATABASE_URL: fixture.url, PORT: '0' },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const [greeting] = await Promise.race([once(service.stdout, 'data'), once(service, 'exit')]);
  origin = /http:\S+/.exec(String(greeting))[0];
  const cars = (...prices) => prices.map((price) => ({ model: `At ${price}`, price }));
  expect(await call('POST', '/stores', { name: 'North', cars: cars(900, 100, 500) })).toMatchObject({
    status: 201,
    body: { storeId: 1 },
  });
  await call('POST', '/stores', { name: 'South', cars: cars(300) });
});

afterAll(async () => {
  if (service.kill()) expect(await once(service, 'exit')).toEqual([0, null]);
});

describe('the example service', () => {
  test('filters, sorts and pages as a request says, and hides the takings', async () => {
    const path = '/cars?store=North&maxPrice=600&sort=price desc&size=1';
    const first = (await call('GET', path)).body;
    expect(first.list).toEqual([
      {
        carId: 3,
        model: 'At 500',
        price: '500.00',
        soldAt: null,
        version: 1,
        store: { storeId: 1, name: 'North' },
      },
    ]);
    expect((await call('GET', `${path}&after=${first.next}`)).body).toMatchObject({
      list: [{ carId: 2 }],
      next: null,
    });
  });

  test.each(['sort=store.takings', 'maxPrice=cheap', 'size=-1', 'after=1.x.y', 'store=a&store=b'])(
    'answers %s with 400',
    async (query) => {
      expect((await call('GET', `/cars?${query}`)).status).toBe(400);
    },
  );

  test('answers a stale version with 409', async () => {
    const reprice = (price) => call('PATCH', '/cars/4', { price, version: 1 });
    expect([await reprice('250.5'), await reprice('1')]).toMatchObject([
      { status: 200, body: { version: 2 } },
      { status: 409 },
    ]);
  });

  test('sells a car once, and reports on it', async () => {
    const sales = await Promise.all([1, 1, 99].map((id) => call('POST', `/cars/${id}/sale`)));
    expect(sales.map(({ status }) => status).sort()).toEqual([200, 404, 409]);
    expect((await call('GET', '/reports/dearest')).body).toMatchObject([
      { name: 'North', takings: '900.00', cars: [{ carId: 1 }, { carId: 3 }] },
      { name: 'South', takings: '0.00', cars: [{ carId: 4 }] },
    ]);
  });

  test.each(['', '0', '1 or 1'])('answers the tenant %p with 401', async (org) => {
    expect((await call('GET', '/cars', undefined, org)).status).toBe(401);
  });

  test("keeps one tenant from another's rows", async () => {
    const asOther = (method, path, body?) => call(method, path, body, '2');
    const before = await call('GET', '/audit');
    const store = await asOther('POST', '/stores', { name: 'North', cars: [{ model: 'Theirs', price: 7 }] });
    expect(store.status).toBe(201);
    const attempts = await Promise.all([
      asOther('PATCH', '/cars/2', { price: 1, version: 1 }),
      asOther('POST', '/cars/2/sale'),
      asOther('DELETE', '/cars/2'),
    ]);
    expect(attempts.map(({ status }) => status)).toEqual([404, 404, 404]);
    expect((await asOther('GET', '/cars')).body.list).toMatchObject([{ model: 'Theirs' }]);
    expect((await asOther('GET', '/reports/dearest')).body).toMatchObject([{ cars: [{ model: 'Theirs' }] }]);
    expect((await asOther('GET', '/audit')).body).toMatchObject([
      { subject: 'car 5' },
      { subject: 'store 3' },
    ]);
    expect(await call('GET', '/audit')).toEqual(before);
  });

  test('deletes a car softly, restores it, and logs both', async () => {
    const dearest = async () =>
      (await call('GET', '/reports/dearest')).body[0].cars.map(({ carId }) => carId);
    expect((await call('DELETE', '/cars/3')).status).toBe(204);
    expect((await call('DELETE', '/cars/3')).status).toBe(404);
    expect(await dearest()).toEqual([1, 2]);
    expect((await call('POST', '/cars/3/restoration', undefined, '2')).status).toBe(404);
    expect(await call('POST', '/cars/3/restoration')).toMatchObject({ status: 200, body: { version: 3 } });
    expect(await dearest()).toEqual([1, 3]);
    expect((await call('GET', '/audit')).body.slice(0, 2)).toMatchObject([
      { action: 'restore', subject: 'car 3' },
      { action: 'delete', subject: 'car 3' },
    ]);
  });

  test('takes a write back if it cannot be logged', async () => {
    await db.execute('create unique index logged_once on audit_entry (action, subject)');
    expect((await call('DELETE', '/cars/3')).status).toBe(400);
    expect((await call('GET', '/cars?store=North')).body.list).toMatchObject([{ carId: 2 }, { carId: 3 }]);
  });
});
