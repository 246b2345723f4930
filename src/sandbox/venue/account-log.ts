import { appendBounded } from './bounded.js';
import type { SandboxFill, SandboxOrder, SandboxPayment } from './records.js';

const KEPT_RECORDS = 20_000;

/** The account's orders, fills and funding, oldest first, and what its queries can see of them. */
export class AccountLog {
  readonly orders: SandboxOrder[] = [];
  readonly fills: SandboxFill[] = [];
  readonly payments: SandboxPayment[] = [];
  /** Orders that queries miss, with their fills, as if a replica were lagging. */
  readonly hidden = new Set<(order: SandboxOrder) => boolean>();
  private readonly byId = new Map<string, SandboxOrder>();
  private readonly byClientId = new Map<string, SandboxOrder>();

  addOrder(order: SandboxOrder): void {
    this.byId.set(order.id, order);
    if (order.clientId !== '') this.byClientId.set(order.clientId, order);
    const forgotten = appendBounded(this.orders, order, KEPT_RECORDS);
    this.orders.unshift(...forgotten.filter(({ status }) => status === 'open'));
    for (const old of forgotten.filter(({ status }) => status !== 'open')) {
      this.byId.delete(old.id);
      if (this.byClientId.get(old.clientId) === old) this.byClientId.delete(old.clientId);
    }
  }

  addFill(fill: SandboxFill): void {
    appendBounded(this.fills, fill, KEPT_RECORDS);
  }

  addPayment(payment: SandboxPayment): void {
    appendBounded(this.payments, payment, KEPT_RECORDS);
  }

  /** The matching engine's view, which nothing is hidden from. */
  latestWith(clientId: string): SandboxOrder | undefined {
    return this.byClientId.get(clientId);
  }

  /** The venue's id wins when both are given. */
  find(id: string | undefined, clientId: string | undefined): SandboxOrder | undefined {
    const order = id === undefined ? this.byClientId.get(clientId ?? '') : this.byId.get(id);
    return order && this.isVisible(order) ? order : undefined;
  }

  findOrders(wanted: (order: SandboxOrder) => boolean): SandboxOrder[] {
    return this.orders.filter((order) => wanted(order) && this.isVisible(order));
  }

  findFills(wanted: (fill: SandboxFill) => boolean): SandboxFill[] {
    return this.fills.filter((fill) => wanted(fill) && this.isVisible(fill.order));
  }

  private isVisible(order: SandboxOrder): boolean {
    for (const hides of this.hidden) if (hides(order)) return false;
    return true;
  }
}
