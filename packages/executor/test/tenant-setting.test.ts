import { ConfigurationError, SqlExecutor } from 'stardust-orm';
import { MariadbDialect, MysqlDialect } from 'stardust-orm/mysql';
import { OracleDialect } from 'stardust-orm/oracle';
import { SqliteDialect } from 'stardust-orm/sqlite';

test.each([SqliteDialect, MysqlDialect, MariadbDialect, OracleDialect])(
  'tenantSetting is refused by %p',
  (Dialect) => {
    const dialect = new Dialect();
    const create = () =>
      new SqlExecutor({ acquire() {}, release() {} }, dialect, { tenantSetting: 'app.org_id' });
    expect(create).toThrow(ConfigurationError);
    expect(create).toThrow(`cannot be used with ${dialect.name}`);
  },
);
