const MOST_PAGES = 500;
/** An hour short of the seven days that Binance and Bybit allow in one query, so the open end can grow. */
const WINDOW_MS = 7 * 86_400_000 - 3_600_000;

/** Every row, or a failure: part of a history would pass for the whole. */
export async function allPages<Row, Cursor extends string | number>(
  page: (cursor: Cursor | undefined) => Promise<{ rows: readonly Row[]; next: Cursor | undefined }>,
): Promise<Row[]> {
  const all: Row[] = [];
  let cursor: Cursor | undefined;
  for (let count = 0; count < MOST_PAGES; count++) {
    const { rows, next } = await page(cursor);
    all.push(...rows);
    if (next === undefined) return all;
    if (next === cursor) break;
    cursor = next;
  }
  throw new Error("the venue's pages of history do not come to an end");
}

/** From `since` until now, a week or `windowMs` at a time. The last window has no end, so a skewed clock hides nothing. */
export async function allWeeks<Row>(
  [since, now]: readonly [since: number, now: number],
  week: (window: { startTime: number; endTime?: number }) => Promise<readonly Row[]>,
  windowMs = WINDOW_MS,
): Promise<Row[]> {
  const all: Row[] = [];
  for (let startTime = since; ; startTime += windowMs) {
    const isLast = startTime + windowMs >= now;
    all.push(...(await week(isLast ? { startTime } : { startTime, endTime: startTime + windowMs })));
    if (isLast) return all;
  }
}

/** Pages by time overlap at their edges. */
export const distinct = <Row>(rows: readonly Row[], key: (row: Row) => string): Row[] => [
  ...new Map(rows.map((row) => [key(row), row])).values(),
];
