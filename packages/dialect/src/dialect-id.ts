/** The keys of the registry in `orm/src/dialects.ts`. The compiler keeps the two in step. */
export type DialectId = 'sqlite' | 'postgres' | 'oracle' | 'mysql' | 'mariadb';
