/** A map that forgets its oldest entries, so that a run of any length takes bounded memory. */
export class Recent<Value> extends Map<string, Value> {
  constructor(private readonly capacity: number) {
    super();
  }

  override set(key: string, value: Value): this {
    super.set(key, value);
    if (this.size > this.capacity) this.delete(this.keys().next().value ?? key);
    return this;
  }
}
