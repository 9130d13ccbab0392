export { MariadbDialect, MysqlDialect } from './src/dialect';
