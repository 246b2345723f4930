import { describe, expect, it } from 'vitest';
import { at, calibration, decision, status, trade, viewOf } from './journals.js';

/** At the first tick, with 10 to close in 1,000 seconds, so an even pace is 0.01 a second. */
function why({ rate = 0.01, path = 10, ...tick } = {}, given = {}) {
  const { headline, details } = viewOf(
    [calibration(), decision(0, { rate, wanted: path - rate, ...tick })],
    given,
  ).explanation;
  return { headline, details: details.join(' ') };
}

const SETTLES_SOON = { fundingRate: 0.0003, nextSettlement: at(90) };
const MAKER = { settings: { tactic: 'maker-first' } };

describe('why the run trades at this rate', () => {
  it('names funding and urgency when a long hurries to a settlement', () => {
    expect(why({ rate: 0.015, ...SETTLES_SOON }).headline).toBe(
      'Selling 0.9 X a minute, 50% faster than an even pace, because whatever is still open pays 3 bp of funding in 1m30s, and medium urgency trades early to cut price risk.',
    );
  });

  it('names funding alone when a short waits to earn it', () => {
    expect(why({ rate: 0.004, ...SETTLES_SOON }, { initialPosition: '-10' }).headline).toBe(
      'Buying 0.24 X a minute, 60% slower than an even pace, because whatever is still open earns 3 bp of funding in 1m30s.',
    );
  });

  it('never gives as the cause funding that pulls the other way, falls after the deadline or is ignored', () => {
    const against = why({ rate: 0.012, ...SETTLES_SOON }, { initialPosition: '-10' });
    const late = why({ rate: 0.012, ...SETTLES_SOON, nextSettlement: at(1001) });
    const ignored = why({ rate: 0.012, ...SETTLES_SOON }, { settings: { strategy: 'almgren-chriss' } });
    for (const { headline } of [against, late, ignored]) expect(headline).toMatch(/because medium urgency[^,]*$/);
    expect(against.details).toContain('earns 3 bp');
    expect(late.details).toContain('after the deadline');
    expect(ignored.details).toContain('almgren-chriss ignores');
  });

  it("names the basis for the paper's strategies", () => {
    const { headline } = why({ rate: 0.008, index: 1001 }, { settings: { strategy: 'optimal' } });
    expect(headline).toContain('because the perp is 10 bp below its index, so holding is expected to earn funding');
  });

  it('does not mistake being ahead on resting orders for hurrying', () => {
    const { headline, details } = why({ remaining: 9, evenRate: 0.009 }, MAKER);
    expect(headline).toBe('Selling 0.6 X a minute, about an even pace.');
    expect(details).toContain('0.99 X ahead');
  });

  it('says where the run stands in the maker band, which is 1.2 here', () => {
    expect(why({ path: 9.51 }, MAKER).details).toMatch(/0\.5 X behind that pace.*only when 1\.2 X behind/);
    expect(why({ path: 8.7 }, MAKER).details).toContain('crosses the spread for the shortfall');
  });

  it('gives the reasons of the adaptive tactic in a sentence', () => {
    const said = (place, forecastBps, given = {}) =>
      why({ stance: { place, forecastBps, restingLossBps: 2.5 } }, { settings: { tactic: 'adaptive' }, ...given })
        .details;
    expect(said('behind', 1.24)).toContain(
      'It expects the price to rise 1.2 bp in the next 5 s, and fills at the best ask lose about 2.5 bp, so it waits for a better price than that.',
    );
    expect(said('touch', 0, { initialPosition: '-10' })).toContain(
      'to hold in the next 5 s, and rests at the best bid',
    );
    expect(said('crossing', -4)).toMatch(/to fall 4.0 bp.*worth the taker fee/);
  });

  it('speaks of making up only when the run is truly behind the plan', () => {
    expect(why({ planned: 8.99 }).details).toContain('1 X to make up');
    expect(why({ planned: 9.5, remaining: 9 }, MAKER).details).not.toContain('make up');
  });

  it('gives a cap as the cause in place of the strategy', () => {
    expect(why({ rate: 0.03, cappedBy: 'catch-up' }).headline).toMatch(
      /3\.0 times an even pace, because it is catching up/,
    );
    expect(why({ rate: 0.012, cappedBy: 'market-volume' }).headline).toContain("25% of the market's usual volume");
  });

  it("gives a guard's own words", () => {
    const holds = [{ guard: 'spread', message: 'The spread is 120 bp' }];
    expect(why({ phase: 'holding', rate: 0, holds }).headline).toBe('Holding back. The spread is 120 bp.');
  });
});

describe('a run that is not trading', () => {
  const live = { mode: 'live', venue: { id: 'okx', environment: 'production' } };
  const [intent] = trade(1, '1', '1000');

  it('warns of orders that an interrupted live run left, and says how to cancel them', () => {
    const { tone, details } = viewOf([decision(0), intent], live, false).explanation;
    expect(tone).toBe('error');
    expect(details[0]).toBe(
      '1 order may still be on the venue. To cancel, run “unwind stop 20250101-070000-000aaaaaa”.',
    );
  });

  it('marks the thousands of a large size and keeps its fraction', () => {
    const size = '1234567.0001';
    expect(viewOf([], { size, initialPosition: size }, false).explanation.headline).toContain('1,234,567.0001 X left');
  });

  it('says why it ended and what is left', () => {
    const { headline, details } = viewOf([
      ...trade(1, '4', '1000'),
      status(65, 'halted', 'too many rejections.'),
    ]).explanation;
    expect(headline).toBe('Halted: too many rejections.');
    expect(details[0]).toBe('Sold 4 X in 1m5s, leaving 6 to close.');
  });
});
