import { Decimal, ZERO } from '../../src/domain/decimal.js';
import { ORDER_TRANSIT_LIMIT_MS } from '../../src/domain/venue.js';

export const FAULTS = [
  'lost',
  'late',
  'repeated',
  'timeout',
  'rejected',
  'hidden',
  'stalePosition',
  'anonymous',
  'throttled',
  'endedByVenue',
];
const HIDDEN_FOR_MS = 3_000;

/** The network between the bot and a faultless simulated venue. It outlives the bot, as messages in flight do. */
export class FaultyLine {
  listeners = new Set();
  downUntil = 0;
  /** For a while the position is stuck in the past, or missing altogether. */
  falseReading = { until: 0, position: ZERO };
  /** Orders sent that have not yet reached the venue. */
  inFlight = new Set();
  sentAt = new Map();
  hiddenUntil = new Map();
  silenced = new Set();
  /** Until then the private stream says nothing, and only what is asked is answered. */
  muteUntil = 0;
  askedAt = new Map();

  constructor(world, venue) {
    this.world = world;
    this.venue = venue;
    venue.subscribe((event) => this.fromVenue(event));
  }

  subscribe(listener) {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  send(command) {
    const { clock, random } = this.world;
    this.world.checkers.onCommand(command);
    if (command.type === 'place') return this.place(command);
    if (this.isLost()) return;
    if (command.type === 'read-account')
      command = { ...command, fillsSince: this.world.machine.toVenueTime(command.fillsSince) };
    const forward = () => clock.at(clock.now() + this.delay(8_000), () => this.arrive(command));
    forward();
    if (this.world.strikes('repeated') && random.chance(0.5)) forward();
  }

  place(command) {
    const { world } = this;
    const { clock, random } = world;
    const { clientId } = command.order;
    if (!this.sentAt.has(clientId)) this.sentAt.set(clientId, clock.now());
    const timeOut = () =>
      this.toBot({ type: 'unknown', clientId, message: 'timed out', answered: this.sentAt.size % 3 === 0 });
    if (world.strikes('throttled')) {
      this.toBot({ type: 'throttled', forMs: random.between(500, 6_000) });
      return this.toBot({ type: 'rejected', clientId, reason: 'rate-limit', message: 'too many requests' });
    }
    if (world.strikes('rejected')) return this.toBot({ type: 'rejected', clientId, reason: 'other', message: 'no' });
    if (world.strikes('endedByVenue')) {
      return this.toBot({ type: 'order', clientId, venueOrderId: `ended-${clientId}`, status: 'closed', filled: ZERO });
    }
    if (this.isLost()) return timeOut();
    if (world.strikes('timeout')) {
      // It does execute, and nothing is heard of it unless the bot asks.
      timeOut();
      this.silenced.add(clientId);
    }
    const delay = this.delay(2 * ORDER_TRANSIT_LIMIT_MS);
    if (world.strikes('hidden')) this.hiddenUntil.set(clientId, clock.now() + delay + HIDDEN_FOR_MS);
    const passage = { ...command.order };
    this.inFlight.add(passage);
    clock.at(clock.now() + delay, () => {
      this.arrive(command);
      clock.at(clock.now(), () => {
        this.inFlight.delete(passage);
        clock.at(clock.now() + 1, () => this.silenced.delete(clientId));
      });
    });
  }

  arrive(command) {
    const refusal = this.world.gatekeeper.answer(command);
    this.askedAt.set(command.order?.clientId ?? command.clientId, this.world.clock.now());
    if (refusal === undefined) this.venue.send(command);
    // The reply to an order that timed out is lost, whatever it says.
    else if (!this.silenced.has(command.order?.clientId)) for (const event of refusal) this.toBot(event);
  }

  fromVenue(event) {
    const { world } = this;
    const now = world.clock.now();
    const visible = ({ clientId }) => (this.hiddenUntil.get(clientId) ?? 0) <= now;
    const disguise = (fill) => ({
      ...fill,
      time: world.machine.toOwnTime(fill.time),
      ...(world.strikes('anonymous') && { clientId: undefined }),
    });
    const subject = event.fill ?? event;
    if (this.silenced.has(subject.clientId)) return;
    const isPushed = event.type === 'fill' || (event.type === 'order' && this.askedAt.get(event.clientId) !== now);
    if (isPushed && now < this.muteUntil) return;
    if (event.type === 'order' && !visible(event)) {
      return this.toBot({ type: 'not-found', clientId: event.clientId, requestedAt: world.machine.now() });
    }
    if (event.type === 'fill') return this.toBot({ ...event, fill: disguise(event.fill) });
    if (event.type !== 'account') return this.toBot(event);
    let { position } = event;
    if (now < this.falseReading.until) position = this.falseReading.position;
    else if (world.strikes('stalePosition')) position = world.positionAt(now - world.random.between(0, 4_000));
    this.toBot({
      ...event,
      position,
      ...(world.locked && { free: Decimal.max(0, position.minus(world.locked)) }),
      openOrders: event.openOrders.filter(visible),
      fills: event.fills.filter(visible).map(disguise),
    });
  }

  toBot(event) {
    const { clock } = this.world;
    if (this.isLost()) return;
    const deliver = () =>
      clock.at(clock.now() + this.delay(12_000), () => {
        for (const listener of this.listeners) listener(event);
      });
    deliver();
    if (this.world.strikes('repeated')) deliver();
  }

  isLost() {
    return this.world.clock.now() < this.downUntil || this.world.strikes('lost');
  }

  /** Even without a fault delays vary, so messages overtake each other. */
  delay(longestMs) {
    return Math.floor(this.world.random.between(5, this.world.strikes('late') ? longestMs : 80));
  }
}
