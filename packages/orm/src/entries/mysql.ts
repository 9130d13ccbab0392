export { MariadbDialect, MysqlDialect } from '../../../mysql';
