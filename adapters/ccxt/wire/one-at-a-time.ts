/** A request is never answered by a query that began before it, and a slow venue builds up no backlog. */
export class OneAtATime<Request> {
  /** For each query under way, the requests that came after it began, which one more query will answer together. */
  private readonly waiting = new Map<string, Request[]>();

  constructor(
    private readonly answer: (requests: readonly Request[], key: string) => Promise<void>,
    private readonly fail: (error: unknown) => void,
    /** What a query must wait for. Requests that come meanwhile are answered by it too. */
    private readonly turn?: () => Promise<void> | undefined,
  ) {}

  async ask(request: Request, key = ''): Promise<void> {
    if (this.waiting.get(key)?.push(request)) return;
    const queue = [request];
    this.waiting.set(key, queue);
    while (queue.length > 0) {
      const turn = this.turn?.();
      if (turn !== undefined) await turn;
      await this.answer(queue.splice(0), key).catch(this.fail);
    }
    this.waiting.delete(key);
  }
}
