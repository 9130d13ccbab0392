import express, { type ErrorRequestHandler, type Express } from 'express';
import {
  ConstraintViolationError,
  OptimisticLockError,
  QueryError,
  ValueError,
  type DaoManager,
} from 'stardust-orm';
import { JsonSerializer } from 'stardust-orm/json';
import { AuditEntry, Car, Store } from './entities';

const LARGEST_PAGE = 100;
/** orderBy is safe with any text, but it would let a visitor rank the stores by their takings. */
const PUBLIC_ORDER = /^(?:(?:model|price|store\.name)(?: desc)?(?:,|$))+$/;

const staffView = new JsonSerializer().exclude('*.orgId', '*.deletedAt');
const publicView = staffView.exclude('*.takings');

class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export function createApp(dao: DaoManager): Express {
  const app = express().use(express.json());

  // Any caller can send any header, so a real service takes the tenant from the session or token that it has verified.
  app.use(async (request, _response, next) => {
    const org = request.get('x-org-id') ?? '';
    if (!/^[1-9]\d{0,8}$/.test(org)) throw new HttpError(401, 'Name your organization in X-Org-Id.');
    await dao.withTenant(Number(org), () => next());
  });

  app.post('/stores', async ({ body = {} }, response) => {
    if (Array.isArray(body)) throw new HttpError(400, 'Send one store.');
    const store = await dao.insert(Store, body, {
      only: ['name', 'cars.model', 'cars.price'],
      cascade: ['cars'],
    });
    response.status(201).json(publicView.include('cars').toPlain(store));
  });

  app.get('/stores', async (_request, response) => {
    const stores = dao
      .newQuery(Store)
      .withCount('cars as forSale', (cars) => cars.filterBy('soldAt is null'));
    response.json(publicView.toPlain(await stores.orderBy('name').list()));
  });

  // GET /cars?store=North&maxPrice=10000&sort=price desc&size=20&after=…
  app.get('/cars', async (request, response) => {
    const {
      store,
      maxPrice,
      sort = 'price',
      size = '20',
      after,
    } = request.query as Record<string, string | undefined>;
    if (!PUBLIC_ORDER.test(sort)) throw new HttpError(400, 'sort takes model, price and store.name.');
    let cars = dao.newQuery(Car).fetch('store').filterBy('soldAt is null');
    if (store !== undefined) cars = cars.filterBy('store.name = ?', store);
    if (maxPrice !== undefined) cars = cars.filterBy('price <= ?', maxPrice);
    const page = await cars.orderBy(sort).page({ size: Math.min(Number(size), LARGEST_PAGE), after });
    response.json(publicView.include('list').toPlain(page));
  });

  // The client sends the version that it saw, so it cannot overwrite a change that it has not seen.
  app.patch('/cars/:id', async ({ params, body = {} }, response) => {
    if (body.version == null) throw new HttpError(400, 'Send the version that you saw.');
    const car = await dao.patch(Car, Number(params.id), body, { only: ['price', 'version'] });
    if (!car) throw new HttpError(404, 'There is no such car.');
    response.json(publicView.toPlain(car));
  });

  app.delete('/cars/:id', async ({ params }, response) => {
    if ((await dao.deleteById(Car, Number(params.id))) === 0)
      throw new HttpError(404, 'There is no such car.');
    response.status(204).end();
  });

  app.post('/cars/:id/restoration', async ({ params }, response) => {
    const car = await dao.withDeleted(() => dao.get(Car, Number(params.id)));
    if (!car?.deletedAt) throw new HttpError(404, 'There is no such deleted car.');
    await dao.restore(car);
    response.json(publicView.toPlain(car));
  });

  app.post('/cars/:id/sale', async ({ params }, response) => {
    const sold = await dao.transaction(async () => {
      const car = await dao.newQuery(Car).innerJoin('store').filterById(params.id).forUpdate().uniqueValue();
      if (!car) throw new HttpError(404, 'There is no such car.');
      if (car.soldAt) throw new HttpError(409, 'The car is sold already.');
      await dao
        .newUpdate(Store)
        .set('takings = takings + ?', car.price)
        .filterById(car.store!.storeId)
        .execute();
      return await dao.update(Object.assign(car, { soldAt: new Date() }));
    });
    response.json(publicView.toPlain(sold));
  });

  // Hidden rows are dropped from the result, but they would still take places, so this SQL leaves them out itself.
  app.get('/reports/dearest', async (_request, response) => {
    const stores = await dao
      .newQuery(Store)
      .backedBySql(
        `select s.*, c.car_id as c_car_id, c.model as c_model, c.price as c_price,
                c.org_id as c_org_id, c.deleted_at as c_deleted_at,
                rank() over (partition by s.store_id order by c.price desc) as place
           from store s join car c on c.store_id = s.store_id
          where s.org_id = :tenant and c.deleted_at is null`,
      )
      .innerJoin('cars', 'c')
      .filterBy('place <= ?', 2)
      .orderBy('name, place')
      .list();
    response.json(staffView.include('cars').toPlain(stores));
  });

  app.get('/audit', async (_request, response) => {
    const latest = await dao.newQuery(AuditEntry).orderBy('entryId desc').maxResults(LARGEST_PAGE).list();
    response.json(staffView.toPlain(latest));
  });

  return app.use(sendError);
}

/** The library's messages show SQL, so a visitor gets only the kind of fault. */
const sendError: ErrorRequestHandler = (error, _request, response, next) => {
  if (error instanceof HttpError) response.status(error.status).json({ error: error.message });
  else if (error instanceof OptimisticLockError)
    response.status(409).json({ error: 'That has changed since you loaded it.' });
  else if ([ValueError, QueryError, ConstraintViolationError].some((Kind) => error instanceof Kind))
    response.status(400).json({ error: error.name });
  else next(error);
};
