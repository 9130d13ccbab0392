-- For MySQL.

create table `car` (
  `car_id` bigint not null auto_increment,
  `model` varchar(80) not null,
  `price` decimal(10, 2) not null,
  `sold_at` datetime(6),
  `version` bigint default 1 not null,
  `store_id` bigint not null,
  primary key (`car_id`)
) engine = InnoDB default charset = utf8mb4 collate = utf8mb4_0900_bin;
create index `car_price_ix_e48b33` on `car` (`price`);
create index `car_store_id_ix_f342a0` on `car` (`store_id`);

create table `store` (
  `store_id` bigint not null auto_increment,
  `name` varchar(80) not null,
  `takings` decimal(12, 2) default 0 not null,
  primary key (`store_id`)
) engine = InnoDB default charset = utf8mb4 collate = utf8mb4_0900_bin;
create unique index `store_name_uq_a83687` on `store` (`name`);

alter table `car` add foreign key (`store_id`) references `store` (`store_id`);
