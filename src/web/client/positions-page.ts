import { grouped, significant } from '../../analytics/report/format.js';
import type { VenueChoice } from '../../daemon/request-types.js';
import { messageOf } from '../../domain/errors.js';
import type { Position, Positions, VenueList } from '../protocol.js';
import { closeDialog, venueInWords } from './close-dialog.js';
import { type Child, h, patch } from './dom.js';
import type { Link } from './link.js';
import { clock, fixed, isActive, money, signedMoney, span } from './numbers.js';
import { linkTo } from './run-list.js';

/** Each reading spends some of the rate limit that orders need. */
const REFRESH_MS = 15_000;
const NEAR_LIQUIDATION = 0.05;

interface Reading extends Partial<Positions> {
  readonly at?: number;
  readonly problem?: string;
}

const price = (amount: string | number | null) => (amount === null ? '–' : significant(Number(amount), 7));

function fundingInWords({ nextFunding, currency }: Position): string {
  if (nextFunding === null) return '–';
  const { time, rate, payment } = nextFunding;
  const when = time === undefined ? 'per 8h' : `in ${span(Date.parse(time) - Date.now())}`;
  if (!payment) return `${(rate * 100).toFixed(4)}% ${when}`;
  return `${payment > 0 ? 'Pays' : 'Gets'} ${money(Math.abs(payment))} ${currency} ${when}`;
}

function positionCard(position: Position, key: string): HTMLElement {
  const { symbol, size, sizeUnit, unrealizedProfit: profit, liquidationDistance: distance, run } = position;
  const fact = (label: string, text: string, tone = '') => h('div', {}, h('dt', {}, label), h('dd', tone, text));
  const isTaken = run !== null && isActive(run.status);
  return h(
    'li',
    { class: 'card position', 'data-key': key },
    h(
      'div',
      'title',
      h('h3', {}, symbol),
      h('b', 'tag', size.startsWith('-') ? 'short' : 'long'),
      h('span', 'held', `${grouped(size.replace('-', ''))} ${sizeUnit}`),
    ),
    h(
      'dl',
      {},
      fact('Value', fixed(position.value, 0)),
      fact(
        'Unrealised profit',
        profit === null ? '–' : `${signedMoney(profit)} ${position.currency}`,
        Number(profit) > 0 ? 'good' : Number(profit) < 0 ? 'error' : '',
      ),
      fact('Entry', price(position.entryPrice)),
      fact('Mark', price(position.markPrice)),
      fact(
        'Liquidation',
        distance === null ? '–' : `${(distance * 100).toFixed(1)}% away`,
        (distance ?? 1) < NEAR_LIQUIDATION ? 'error' : '',
      ),
      fact('Next funding', fundingInWords(position)),
    ),
    h(
      'div',
      'buttons',
      run && h('a', { href: linkTo(run.runId) }, `See its run (${run.status})`),
      !isTaken && h('button', { type: 'button', class: 'solid', 'aria-label': `Close ${symbol}` }, 'Close…'),
    ),
  );
}

/** What the accounts hold. It asks the venues only while it is in view. */
export class PositionsPage {
  readonly element = h('article', { id: 'positions', hidden: true });
  private list: VenueList = { live: false, venues: [] };
  private readonly readings = new Map<string, Reading>();
  private readonly closers = new Map<string, () => void>();

  constructor(private readonly link: Link) {
    this.element.addEventListener('click', ({ target }) => {
      const card = (target as Element).closest('button')?.closest('li');
      this.closers.get(card?.dataset.key ?? '')?.();
    });
    setInterval(() => this.refresh(), REFRESH_MS);
    document.addEventListener('visibilitychange', () => this.refresh());
  }

  get hasVenues(): boolean {
    return this.list.venues.length > 0;
  }

  async findVenues(): Promise<void> {
    this.list = await this.link.ask<VenueList>('venues').catch(() => this.list);
    this.refresh();
  }

  setShown(isShown: boolean): void {
    if (this.element.hidden !== isShown) return;
    this.element.hidden = !isShown;
    this.refresh();
  }

  private refresh(): void {
    if (this.element.hidden || document.hidden || !this.element.isConnected) return;
    this.render();
    for (const { name } of this.list.venues) void this.read(name);
  }

  private async read(name: string): Promise<void> {
    try {
      const found = await this.link.ask<Positions>(`positions?venue=${encodeURIComponent(name)}`);
      this.readings.set(name, { ...found, at: Date.now() });
    } catch (error) {
      this.readings.set(name, { ...this.readings.get(name), problem: messageOf(error) });
    }
    this.render();
  }

  private render(): void {
    this.closers.clear();
    const none = 'To see positions here, start “unwind serve” with --venue.';
    const sections = this.list.venues.map((venue) => h('section', {}, ...this.venuePart(venue)));
    patch(this.element, h('h1', {}, 'Positions'), !this.hasVenues && h('p', 'empty', none), ...sections);
  }

  private venuePart(venue: VenueChoice): Child[] {
    const { positions, warnings = [], at, problem } = this.readings.get(venue.name) ?? {};
    const cards = (positions ?? []).map((position) => {
      const key = [venue.name, position.symbol, position.leg].join(' ');
      this.closers.set(key, () => closeDialog(this.link, venue, position, this.list));
      return positionCard(position, key);
    });
    const whenEmpty = positions ? 'This account has no perpetual position.' : 'Asking the venue…';
    return [
      h('h2', {}, venueInWords(venue), at !== undefined && h('small', {}, `as of ${clock(at)} UTC`)),
      ...warnings.map((warning) => h('p', 'recent warning', warning)),
      problem !== undefined && h('p', 'recent error', problem),
      cards.length > 0 ? h('ul', { 'data-key': 'cards' }, ...cards) : !problem && h('p', 'card empty', whenEmpty),
    ];
  }
}
