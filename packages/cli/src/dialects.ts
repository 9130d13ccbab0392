import { ConfigurationError, type Dialect } from '../../orm';
import { DIALECTS, dialectForUrl } from '../../orm/src/dialects';

export function dialectNamed(id: string): Dialect {
  return new (DIALECTS[id as keyof typeof DIALECTS].load())();
}

/** Whether another database takes this URL's scheme too, so that only the server can tell which it is. */
export function isAmbiguous(url: string): boolean {
  const registered = dialectForUrl(url);
  return Object.values(DIALECTS).some(({ entry }) => entry !== undefined && DIALECTS[entry] === registered);
}

export function dialectOf(url: string): Dialect {
  const registered = dialectForUrl(url);
  if (registered) return new (registered.load())();
  throw new ConfigurationError(
    'The URL must start with its database, ' +
      'as in sqlite:shop.db, postgres://user@host/shop, mysql://user@host/shop, ' +
      'mariadb://user@host/shop or oracle://user@host/shop.',
  );
}
