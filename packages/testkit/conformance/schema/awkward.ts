import { folded, profile, supports } from '../..';

const USER = `"${folded('user')}"`;

const { identityKey: identity, bytes, integer, bigint, comparableText: text } = profile.types;
const { generatedKind: computed, datetime } = profile.sql;

/** A double quote within a quoted name, or what stands in for one. */
const quote = supports('quotesInNames') ? '""' : '`';

const isLoose = supports('looseForeignKeys');

/** A schema with the names, keys and types that old databases have. */
export const AWKWARD_SCHEMA =
  profile.sql.fromStandard(`
  create table ${USER} (id ${identity}, "first name" varchar(40) not null, user_id ${integer}, "userId" ${integer},
    "select" ${text} default 'it''s "new"', "2fa" boolean default false not null,
    "größe" double precision, "名前" ${text},
    "a${quote}b" ${text}, "it's" ${text}, "back\\slash" ${text}, "?" ${text},
    "__proto__" ${text}, "constructor" ${text}, "then" ${text}, "UPPER" ${text},
    manager_id ${integer} references ${USER} (id) on delete set null, manager ${text}, email varchar(80) unique);
  create table users (id ${identity}, parent_id ${integer} references users (id));
  create table "Order" ("OrderID" ${identity}, buyer_id ${integer} not null references ${USER} (id) on delete cascade,
    seller_id ${integer} references ${USER} (id), placed timestamp default current_timestamp not null,
    total numeric(10, 2) default 0 not null check (total >= 0), twice numeric(12, 2) generated always as (total * 2) ${computed});
  create table "Order Details" ("OrderID" ${integer} references "Order" ("OrderID"), line ${integer}, note ${text},
    primary key (line, "OrderID")${isLoose ? '' : ', unique ("OrderID", line)'});
  create table shipments (id ${bigint} primary key, o ${integer}, l ${integer}, label ${bytes},
    foreign key (o, l) references "Order Details" ("OrderID", line));
  create table parcels (id ${identity}, shipment_id ${isLoose ? integer : bigint} references shipments (id),
    email varchar(80) references ${USER} (email));
  create table profile (user_id ${integer} primary key references ${USER} (id), born date);
  create table passport (code varchar(9) primary key, holder_id ${integer} unique references ${USER} (id));
  create table "date" (day date primary key);
  create table entity (id ${integer} primary key, day date references "date" (day));
  create table "index" (id ${integer} primary key);
  create table "*/ 'odd${quote}" (id ${integer} primary key);
  create table tags (name varchar(20) primary key);
  create table order_tags (tag varchar(20) references tags (name), order_id ${integer} references "Order" ("OrderID"),
    primary key (order_id, tag));
  create table follows (follower_id ${integer} references ${USER} (id), followee_id ${integer} references ${USER} (id),
    primary key (follower_id, followee_id));
  create table ratings (user_id ${integer} references ${USER} (id), tag varchar(20) references tags (name), stars ${integer},
    primary key (user_id, tag));
  create table audit_log (at timestamp, user_id ${integer} references ${USER} (id), what ${text});
  create view "Big Orders" as select "OrderID", total, total + 1 as more from "Order" where total > 10;
  create index order_placed on "Order" (placed, total);
  ${supports('expressionIndexes') ? `create index user_lower on ${USER} ((lower(email)));` : ''}

  insert into ${USER} ("first name", user_id, "userId", "a${quote}b", "?", "__proto__", "名前", email)
    values ('Ann', 1, 2, 'q', 'w', 'p', '杏', 'a@x');
  insert into ${USER} ("first name", manager_id) values ('Bob', 1);
  insert into users (parent_id) values (null);
  insert into users (parent_id) values (1);
  insert into "Order" (buyer_id, seller_id, total) values (1, 2, 12.5);
  insert into "Order Details" values (1, 7, 'seventh');
  insert into shipments (id, o, l) values (9007199254740993, 1, 7);
  insert into shipments (id) values (5);
  insert into parcels (shipment_id, email) values (5, 'a@x');
  insert into profile values (1, ${datetime('date', '1975-05-11')});
  insert into passport values ('P1', 2);
  insert into "date" values (${datetime('date', '2024-02-29')});
  insert into entity values (1, ${datetime('date', '2024-02-29')});
  insert into "index" values (1);
  insert into "*/ 'odd${quote}" values (1);
  insert into tags values ('gift');
  insert into order_tags values ('gift', 1);
  insert into follows values (1, 2);
  insert into ratings values (1, 'gift', 5);
  insert into audit_log values (${datetime('timestamp', '2024-01-31 09:30:00')}, 1, 'in');
  insert into audit_log select * from audit_log;
`) + profile.oddities.script;
