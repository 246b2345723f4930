import type Database from 'libsql';

export function firstRow<Row extends unknown[]>(database: Database.Database, sql: string): Row | undefined {
  return database.prepare(sql).raw().all()[0] as Row | undefined;
}
