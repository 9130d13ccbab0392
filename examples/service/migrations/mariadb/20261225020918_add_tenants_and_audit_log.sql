-- For MariaDB.

create table `audit_entry` (
  `entry_id` bigint not null auto_increment,
  `org_id` bigint not null,
  `action` varchar(20) not null,
  `subject` varchar(80) not null,
  `created_at` datetime(6) not null,
  primary key (`entry_id`)
) engine = InnoDB default charset = utf8mb4 collate = utf8mb4_nopad_bin;
create index `audit_entry_org_id_ix_3dcf1c` on `audit_entry` (`org_id`);

-- The existing rows go to tenant 1.
alter table `car` add column `org_id` bigint default 1 not null;
alter table `car` alter column `org_id` drop default;

alter table `car` add column `deleted_at` datetime(6);

create index `car_org_id_ix_fe9f5a` on `car` (`org_id`);

-- The existing rows go to tenant 1.
alter table `store` add column `org_id` bigint default 1 not null;
alter table `store` alter column `org_id` drop default;

drop index `store_name_uq_a83687` on `store`;
create unique index `store_org_id_name_uq_8f7e6a` on `store` (`org_id`, `name`);
