import type { Store } from '../src/types.mjs';

export const TENANTS = 1000;
export const TICKETS_PER_TENANT = 30;
export const VIEWERS = 3;
const BOARDS_PER_TENANT = 4;

export const ticketKey = (tenant: number, number: number) => tenant * TICKETS_PER_TENANT + number;

/** Each tenant has some deleted boards and tickets, and some tickets that only their author sees. */
export async function fillTickets(store: Store) {
  const common =
    'id integer primary key, org_id integer not null, name varchar(40) not null, deleted_at bigint';
  await store.run(`create table board (${common})`);
  await store.run(
    `create table ticket (${common}, board_id integer not null, author_id integer not null, is_shared integer not null)`,
  );
  await store.run('create index ticket_of_org on ticket (org_id, id)');
  for (let tenant = 0; tenant < TENANTS; tenant++) {
    const boardKey = (number: number) => tenant * BOARDS_PER_TENANT + (number % BOARDS_PER_TENANT);
    const boards = Array.from(
      { length: BOARDS_PER_TENANT },
      (_, at) => `(${boardKey(at)}, ${tenant}, 'Board ${at}', ${at === 0 ? 1 : 'null'})`,
    );
    const tickets = Array.from(
      { length: TICKETS_PER_TENANT },
      (_, at) =>
        `(${ticketKey(tenant, at)}, ${tenant}, 'Ticket ${at}', ${at % 10 === 0 ? 1 : 'null'}, ${boardKey(at)}, ${at % VIEWERS}, ${at % 5 === 1 ? 0 : 1})`,
    );
    await store.run(`insert into board values ${boards.join(', ')}`);
    await store.run(`insert into ticket values ${tickets.join(', ')}`);
  }
  await store.settle();
}
