/** Appends, and returns what had to be forgotten. Trims a tenth at a time, so that appending stays cheap. */
export function appendBounded<T>(items: T[], item: T, limit: number): T[] {
  items.push(item);
  return items.length > limit * 1.1 ? items.splice(0, items.length - limit) : [];
}
