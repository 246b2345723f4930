import { randomBytes } from 'node:crypto';
import type { Finding } from '../../../src/domain/check.js';
import type { TradingAccount } from '../../../src/domain/connection.js';
import { warnOfStandingOrders } from '../../../src/domain/standing-orders.js';
import { formatTime } from '../../../src/domain/units.js';
import { toBps } from '../listing.js';
import type { PrivateApi } from '../profiles/private-api.js';
import { NotYetListed } from '../wire/not-yet-listed.js';
import { type Examiner, fail, pass, REPORT_IT, skip, type Verdict, warn } from './findings.js';
import { judgeSpotOrders } from './spot-checks.js';

const DAY_MS = 86_400_000;
const EXPIRES_SOON_MS = 7 * DAY_MS;

export const newClientId = (): string => randomBytes(16).toString('hex');

/** Where orders have no expiry, a lookup will not call one unknown until it has been missing for a while. */
export const lookUpOnce = (api: PrivateApi, clientId: string) =>
  api.lookup(clientId).catch((error) => {
    if (!(error instanceof NotYetListed)) throw error;
    return undefined;
  });

export async function judgePermissions(api: PrivateApi, now: number, traded: string): Promise<Verdict> {
  const {
    canTrade,
    canWithdraw,
    isTiedToAddress,
    expiresAt = Number.POSITIVE_INFINITY,
  } = (await api.permissions?.()) ?? {};
  const facts = [
    canTrade !== undefined && (canTrade ? 'may trade' : 'may not trade'),
    canWithdraw !== undefined && (canWithdraw ? 'can withdraw' : 'cannot withdraw'),
    isTiedToAddress !== undefined && (isTiedToAddress ? 'is tied to an IP address' : 'works from any IP address'),
    Number.isFinite(expiresAt) && `expires on ${formatTime(expiresAt).slice(0, 10)}`,
  ].filter((fact) => fact !== false);
  const unknown =
    canWithdraw === undefined ? ['Whether the key can withdraw could not be checked: see that on the venue.'] : [];
  const detail = [
    ...(facts.length > 0 ? [`The key ${new Intl.ListFormat('en-GB').format(facts)}.`] : []),
    ...unknown,
  ].join(' ');
  if (canTrade === false) return fail(detail, `Let it trade ${traded}, in the venue's API settings.`);
  if (canWithdraw) return warn(detail, 'unwind never withdraws. Use a key that cannot, so that a leak costs less.');
  if (expiresAt < now + EXPIRES_SOON_MS) return warn(detail, 'Renew it before a long run.');
  return canWithdraw === undefined ? skip(detail) : pass(detail);
}

export const judgeMode = ({ leg, marginMode }: TradingAccount, isHedged: boolean | undefined): Verdict =>
  pass(`${leg ? `Hedge mode, ${leg} leg` : isHedged ? 'Hedge mode' : 'One-way mode'}, ${marginMode} margin.`);

export function judgePosition({ position, instrument }: TradingAccount): Verdict {
  if (position.isZero())
    return warn(`None in ${instrument.symbol}.`, 'If you hold one, check the symbol, and whose keys these are.');
  const privateDetail = `${position.isPositive() ? 'Long' : 'Short'} ${position.abs()} ${instrument.sizeUnit}.`;
  return { ...pass('One is open.'), privateDetail };
}

export async function judgeOtherOrders(api: PrivateApi, account: TradingAccount | undefined): Promise<Verdict> {
  if (api.standingOrders === undefined)
    return skip('Your stop-loss and take-profit orders could not be checked: look at them on the venue before a run.');
  const listed = await api.standingOrders();
  if ((account?.standingOrders ?? listed).length === 0) return pass('None on this market.');
  if (account?.instrument.spot) return judgeSpotOrders(account);
  return {
    ...warn('You have orders on this market.', 'Look them over before a run, and again after it.'),
    ...(account?.position.isZero() === false && { privateDetail: warnOfStandingOrders(account, [], false).join(' ') }),
  };
}

const found = (rows: readonly unknown[], none: string) =>
  pass(rows.length > 0 ? 'Read and understood.' : `Read. There are none${none}.`);

/** The reads of a run that need only the keys. */
export function checkReads(examiner: Examiner, api: PrivateApi): Promise<Finding>[] {
  const since = examiner.line.venueClock.now() - DAY_MS;
  const fees = async () => {
    const own = await api.fees?.();
    if (own === undefined) return skip("Your own could not be checked. Plans use the venue's listed fees.");
    return pass(`${toBps(own.taker)} bp taker, ${toBps(own.maker)} bp maker.`);
  };
  const funding = async () =>
    api.funding ? found(await api.funding(since, true), ' in the last day') : skip('This venue does not list them.');
  const lookup = async () =>
    (await lookUpOnce(api, newClientId())) === undefined
      ? pass('An unknown id is reported as unknown.')
      : fail('The venue found an order that was never sent.', REPORT_IT);
  return [
    examiner.check('fees', fees, "Plans would use the venue's listed fees. Check again later."),
    examiner.check('open orders', async () => found(await api.openOrders(), '')),
    examiner.check('fills', async () => found(await api.fills(since), ' in the last day')),
    ...(examiner.line.options.profile.isSpot
      ? []
      : [examiner.check('funding paid', funding, "A run's cost would leave out funding. Check again later.")]),
    examiner.check('lookup', lookup),
  ];
}
