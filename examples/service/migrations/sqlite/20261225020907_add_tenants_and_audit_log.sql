-- For SQLite.

create table "audit_entry" (
  "entry_id" integer primary key autoincrement,
  "org_id" integer not null,
  "action" varchar(20) not null,
  "subject" varchar(80) not null,
  "created_at" timestamptz not null
);
create index "audit_entry_org_id_ix_3dcf1c" on "audit_entry" ("org_id");

-- The existing rows go to tenant 1. The default stays, since SQLite cannot drop one in place.
alter table "car" add column "org_id" integer default 1 not null;

alter table "car" add column "deleted_at" timestamptz;

create index "car_org_id_ix_fe9f5a" on "car" ("org_id");

-- The existing rows go to tenant 1. The default stays, since SQLite cannot drop one in place.
alter table "store" add column "org_id" integer default 1 not null;

drop index "store_name_uq_a83687";
create unique index "store_org_id_name_uq_8f7e6a" on "store" ("org_id", "name");
