import type { Leg, TradingAccount } from '../../src/domain/connection.js';
import { InputError, messageOf } from '../../src/domain/errors.js';
import type { Instrument } from '../../src/domain/instrument.js';
import type { AccountCommons } from './account-commons.js';
import { CcxtVenue } from './ccxt-venue.js';
import { explainingKeys, fingerprintOf } from './identity.js';
import type { VenueLine } from './line.js';
import { type Listing, toBps } from './listing.js';
import type { Holding, PrivateApi } from './profiles/private-api.js';
import { Translator } from './translator.js';
import { outwardError } from './wire/failures.js';
import type { Keys } from './wire/keys.js';

export interface AccountRequest {
  readonly line: VenueLine;
  readonly commons: AccountCommons;
  readonly keys: Keys;
  readonly listing: Listing;
  /** The listing again, as the venue had it at most this long ago. */
  readonly relist: (maxAgeMs: number) => Promise<Listing>;
  readonly api: PrivateApi;
  readonly leg?: Leg;
  readonly fundingSince: number;
}

/** Only reads: nothing here changes the account. */
export async function openAccount(request: AccountRequest): Promise<TradingAccount> {
  const { line, commons, keys, listing, relist, api, fundingSince } = request;
  const { identity, holdings } = await explainingKeys(line, async () => ({
    identity: await api.identify(),
    holdings: await api.holdings(),
  }));
  const instrument = await withOwnFees(request);
  const hedged = identity.hedged ?? holdings.some((holding) => holding.leg !== undefined);
  const open = holdings.filter((holding) => !holding.size.isZero());
  const leg = chooseLeg(request, open, hedged);
  const [held, another] = open.filter((holding) => !hedged || holding.leg === leg);
  if (another !== undefined) {
    throw new InputError(
      `The account holds ${instrument.symbol} in both cross and isolated margin, and the venue's fills do not say which they belong to. Close one of the two by hand first.`,
    );
  }
  const marginMode = held?.marginMode ?? identity.marginMode ?? 'cross';
  const translator = new Translator({ ...listing, instrument }, leg, marginMode, line.venueClock);
  const standingOrders = await listStandingOrders(request, translator);
  const fingerprint = fingerprintOf(line, identity);
  const venue = new CcxtVenue({
    line,
    commons,
    api,
    translator,
    relist,
    standingOrders,
    fundingSince: Math.floor(fundingSince),
  });
  return {
    instrument,
    ...translator.position(holdings),
    ...(leg !== undefined && { leg }),
    ...(held?.entryPrice && { entryPrice: held.entryPrice }),
    marginMode,
    fingerprint,
    // A run begun on the generic profile knew the account only by its key.
    owns: (stored) => stored === fingerprint || stored === fingerprintOf(line, { accountId: keys.credentials.apiKey }),
    isTrading: listing.isTrading,
    standingOrders,
    yieldsOnSelfTrade: identity.yieldsOnSelfTrade ?? line.options.profile.yieldsOnSelfTrade ?? false,
    hasDeadManSwitch: api.deadMan !== undefined,
    deadManRangeMs: api.deadManRangeMs,
    async setDeadMan(timeoutMs) {
      await venue.setDeadMan(timeoutMs).catch((error) => {
        throw outwardError(error, `${line.options.venue} did not accept the dead-man switch`);
      });
    },
    venue,
  };
}

async function listStandingOrders({ line, api }: AccountRequest, translator: Translator) {
  try {
    const orders = await api.standingOrders?.(true);
    return orders && translator.standingOrders(orders);
  } catch (error) {
    line.options.log.warn(`Could not list the account's other orders: ${messageOf(error)}`);
    return undefined;
  }
}

async function withOwnFees({ line, api, listing: { instrument } }: AccountRequest): Promise<Instrument> {
  try {
    const fees = await api.fees?.();
    return fees ? { ...instrument, takerFeeBps: toBps(fees.taker), makerFeeBps: toBps(fees.maker) } : instrument;
  } catch (error) {
    const listed = `${instrument.takerFeeBps} bp taker and ${instrument.makerFeeBps} bp maker`;
    line.options.log.warn(
      `Planning with the listed fees, ${listed}: the account's own are unknown. ${messageOf(error)}`,
    );
    return instrument;
  }
}

function chooseLeg({ leg, listing }: AccountRequest, open: readonly Holding[], hedged: boolean): Leg | undefined {
  const { symbol, sizeUnit } = listing.instrument;
  const sideOf = ({ size }: Holding): Leg => (size.gt(0) ? 'long' : 'short');
  const held = open.map((each) => `${sideOf(each)} ${each.size.abs().times(listing.sizePerVenueUnit)} ${sizeUnit}`);
  const sides = new Set(open.map(sideOf));
  if (!hedged) {
    if (leg === undefined || sides.size === 0 || sides.has(leg)) return undefined;
    throw new InputError(`The account is ${held[0]} of ${symbol} in one-way mode and has no ${leg} leg. Drop --leg.`);
  }
  if (leg !== undefined || sides.size < 2) return leg ?? [...sides][0];
  throw new InputError(
    `The account is in hedge mode, ${held.join(' and ')} of ${symbol}. Choose one with --leg long or --leg short.`,
  );
}
