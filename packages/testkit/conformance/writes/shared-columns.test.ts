import {
  Column,
  Entity,
  Id,
  Inheritance,
  ManyToOne,
  QueryError,
  UnsupportedError,
  ValueError,
  not,
} from 'stardust-orm';
import { dao, db, make, supports, useDatabase } from '../..';

useDatabase();

@Entity()
class Badge {
  @Id('integer') org;
  @Id('integer') badgeNo;
}

@Entity()
class Desk {
  @Id('integer') org;
  @Id('integer') deskNo;
}

@Entity()
class Ticket {
  @Id('integer') ticketId;
  @Column('integer', { nullable: true }) org;
  @ManyToOne(() => Badge, { joinColumn: ['org', 'badge_no'] }) badge;
}

/** Its `org` belongs to both to-ones, and to no plain property. */
@Entity()
class Visit {
  @Id('integer') visitId;
  @ManyToOne(() => Badge, { joinColumn: ['org', 'badge_no'] }) badge;
  @ManyToOne(() => Desk, { joinColumn: ['org', 'desk_no'] }) desk;
}

@Entity()
class Pass {
  @Id('integer') passId;
  @Column('integer', { nullable: true }) org;
  @Column('integer', { nullable: true }) badgeNo;
  @ManyToOne(() => Badge, { joinColumn: ['org', 'badge_no'] }) badge;
}

const [one, two] = [make(Badge, { org: 7, badgeNo: 1 }), make(Badge, { org: 7, badgeNo: 2 })];
const ticketIds = (condition, ...values) =>
  dao
    .newQuery(Ticket)
    .filterBy(condition, ...values)
    .orderBy('ticketId')
    .select('ticketId')
    .listOf('integer');
const firstTicket = () => db.query('select org, badge_no from ticket where ticket_id = 1');

beforeEach(async () => {
  await dao.createTables([Badge, Desk, Ticket, Visit, Pass]);
  await dao.insert([one, two, make(Desk, { org: 7, deskNo: 1 })]);
  await dao.insert([one, two, null].map((badge, at) => make(Ticket, { ticketId: at + 1, org: 7, badge })));
});

test('a path through the to-one is null where there is none', async () => {
  expect(await dao.newQuery(Ticket).orderBy('ticketId').select('badge.org').listOf('integer')).toEqual([
    7,
    7,
    null,
  ]);
});

test.each([
  [
    ['badge.org = ?', 7],
    [1, 2],
  ],
  [
    ['ticketId = 2 or badge.org in (?)', [7]],
    [1, 2],
  ],
  [['ticketId between 1 and 3 and badge.org >= 7'], [1, 2]],
  [
    ['? = badge.org', 7],
    [1, 2],
  ],
  [['badge.org is null'], [3]],
  [[{ badge: { org: 7 } }], [1, 2]],
  [[not({ badge: { org: 8 } })], [1, 2]],
  [[not('badge.org = 8')], [1, 2]],
  [['not badge.org = 8'], [1, 2]],
  [['badge = ?', two], [2]],
  [['? = badge', two], [2]],
  [['badge <> ?', two], [1]],
  [['badge = ?', [7, 1]], [1]],
  [['badge in (?) and ticketId > ?', [one, two], 1], [2]],
  [['badge not in (?)', [one]], [2]],
  [['badge in (?)', []], []],
  [['(badge.org, badge.badgeNo) in (?)', [[7, 2]]], [2]],
  [
    [
      '(ticketId, org) not in (?)',
      [
        [1, 7],
        [2, 8],
      ],
    ],
    [2, 3],
  ],
])('the filter %j keeps %j', async (filter, wanted) => {
  expect(await ticketIds(filter[0], ...filter.slice(1))).toEqual(wanted);
});

test('a composite to-one is compared with a subquery, and not with a value of another shape', async () => {
  expect(await ticketIds('badge in (?)', dao.newQuery(Badge).filterBy({ badgeNo: 2 }))).toEqual([2]);
  await expect(ticketIds('badge = ?', 7)).rejects.toThrow('takes a Badge or an array of 2 values');
});

test('an inner join that own SQL describes drops the rows that have only the shared column', async () => {
  const query = dao.newQuery(Ticket).backedBySql('select * from ticket').innerJoin('badge', 'b');
  expect(await query.count()).toBe(2);
});

test.each([
  ['by filter', () => dao.newUpdate(Ticket).set({ badge: null }).all().execute()],
  [
    'in an entity that lacks the shared property',
    () => dao.update(make(Ticket, { ticketId: 1, badge: null })),
  ],
  ['with only', () => dao.update(make(Ticket, { ticketId: 1, badge: null }), { only: ['badge'] })],
  ['in an upsert', () => dao.upsert(make(Ticket, { ticketId: 1, badge: null }))],
])("clearing the to-one %s keeps the owner's column", async (_, clear) => {
  await clear();
  expect(await firstTicket()).toEqual([{ org: 7, badge_no: null }]);
});

test('clearing one to-one keeps the column of another that was not loaded', async () => {
  await db.update('insert into visit (visit_id, org, badge_no, desk_no) values (1, 7, 1, 1)');
  const visit = await dao.newQuery(Visit).fetch('badge').uniqueValue();
  await dao.update(Object.assign(visit, { badge: null }));
  expect(await db.query('select org, badge_no, desk_no from visit')).toEqual([
    { org: 7, badge_no: null, desk_no: 1 },
  ]);
});

test('a row that has only the shared column keeps it', async () => {
  await db.update('insert into visit (visit_id, org) values (1, 7)');
  await dao.update(await dao.newQuery(Visit).fetch('badge').fetch('desk').uniqueValue());
  expect(await db.queryFor('integer', 'select org from visit')).toBe(7);
});

test('a to-one that has no column to itself clears its last one', async () => {
  await dao.insert([1, 2].map((passId) => make(Pass, { passId, badge: one })));
  await dao.newUpdate(Pass).set({ badge: null }).filterById(1).execute();
  await dao.update(make(Pass, { passId: 2, badge: null }));
  expect(await db.query('select distinct org, badge_no from pass')).toEqual([{ org: 7, badge_no: null }]);
});

test('a to-one whose columns are all in the key cannot be cleared', async () => {
  @Entity()
  class Photo {
    @Id('integer') org;
    @Id('integer') badgeNo;
    @ManyToOne(() => Badge, { joinColumn: ['org', 'badge_no'] }) badge;
  }
  await expect(dao.newUpdate(Photo).set({ badge: null }).all().execute()).rejects.toThrow(QueryError);
  await expect(dao.update(make(Photo, { org: 7, badgeNo: 1, badge: null }))).rejects.toThrow(ValueError);
});

test("onDelete 'set null' keeps the owner's column, or is refused where the database cannot", async () => {
  @Entity()
  class Locker {
    @Id('integer') lockerId;
    @Column('integer', { nullable: true }) org;
    @ManyToOne(() => Badge, { joinColumn: ['org', 'badge_no'], onDelete: 'set null' }) badge;
  }
  const creating = dao.createTables([Locker]);
  if (!supports('partialSetNull')) return await expect(creating).rejects.toThrow(UnsupportedError);
  await creating;
  const badge = await dao.insert(make(Badge, { org: 7, badgeNo: 3 }));
  await dao.insert(make(Locker, { lockerId: 1, badge }));
  await dao.delete(badge);
  expect(await db.query('select org, badge_no from locker')).toEqual([{ org: 7, badge_no: null }]);
});

test('a to-one that shares a column with the key can be null in a joined hierarchy', async () => {
  @Entity()
  @Inheritance('joined')
  class Permit {
    @Id('integer') org;
    @Id('integer') permitNo;
    @ManyToOne(() => Badge, { joinColumn: ['org', 'badge_no'] }) badge;
  }
  @Entity()
  class DayPermit extends Permit {
    @ManyToOne(() => Desk, { joinColumn: ['org', 'desk_no'] }) desk;
  }
  await dao.createTables([Permit, DayPermit]);
  await dao.update(await dao.insert(make(DayPermit, { org: 7, permitNo: 1, badge: null, desk: null })));
  expect(await dao.newQuery(DayPermit).fetch('badge').fetch('desk').list()).toMatchObject([
    { badge: null, desk: null },
  ]);
});
