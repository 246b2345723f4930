/**
 * Tells V8 that an object's numbers will not stay whole. It would otherwise find that out at the first fraction, and
 * throw away all the code that it had compiled for the object by then.
 */
export function expectFractions<T extends object>(object: T): T {
  for (const [key, value] of Object.entries(object)) {
    if (typeof value === 'number') for (const stored of [0.5, value]) Reflect.set(object, key, stored);
  }
  return object;
}
