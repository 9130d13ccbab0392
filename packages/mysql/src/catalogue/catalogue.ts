import type { Catalogue, SqlSyntax } from '../../../dialect';
import type { Server } from '../servers';

export function catalogueOf(_server: Server, _syntax: SqlSyntax): Catalogue {
  return {} as Catalogue;
}
