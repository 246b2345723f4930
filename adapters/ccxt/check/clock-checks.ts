import type { Finding } from '../../../src/domain/check.js';
import type { VenueLine } from '../line.js';
import { LARGEST_SKEW_MS } from '../profiles/profile.js';
import { double, read } from '../wire/shapes.js';
import { type Examiner, fail, pass, skip, type Verdict, warn } from './findings.js';

const SAMPLES = 5;
const SLOW_MS = 500;
/** Orders are signed by the venue's time, but a start or a schedule would be this far out. */
const WRONG_CLOCK_MS = 5_000;

interface Sample {
  readonly tripMs: number;
  /** How far the venue is ahead, give or take half the trip. */
  readonly leadMs: number;
}

/** Quickest first. */
async function sample({ market }: VenueLine): Promise<Sample[]> {
  const samples: Sample[] = [];
  while (samples.length < SAMPLES) {
    const sentAt = performance.now();
    const venueTime = read(double, await market.fetchTime(), 'time');
    const tripMs = performance.now() - sentAt;
    samples.push({ tripMs, leadMs: venueTime - (Date.now() - tripMs / 2) });
  }
  return samples.sort((a, b) => a.tripMs - b.tripMs);
}

function judgeClock(venue: string, { tripMs, leadMs }: Sample): Verdict {
  const certainMs = Math.abs(leadMs) - tripMs / 2;
  if (certainMs <= LARGEST_SKEW_MS) return pass(`Within ${Math.ceil(Math.abs(leadMs) + tripMs / 2)} ms of ${venue}'s.`);
  return (certainMs > WRONG_CLOCK_MS ? fail : warn)(
    `This machine's clock is ${(Math.abs(leadMs) / 1_000).toFixed(1)} s ${leadMs < 0 ? 'ahead of' : 'behind'} ${venue}'s. Orders are signed by the venue's time, but starts and schedules go by this machine's.`,
    'Turn on network time (on Linux: sudo timedatectl set-ntp true).',
  );
}

function judgeLatency({ tripMs }: Sample): Verdict {
  const detail = `${Math.ceil(tripMs)} ms there and back, the median of ${SAMPLES} requests.`;
  return tripMs <= SLOW_MS ? pass(detail) : warn(detail, 'Orders will meet stale prices. Run nearer to the venue.');
}

export async function checkClockAndLatency(examiner: Examiner): Promise<Finding[]> {
  const { line } = examiner;
  const { venue } = line.options;
  let latency = skip("It is measured by asking the venue's time.");
  const clock = await examiner.check('clock', async () => {
    if (!line.market.has.fetchTime) return skip(`${venue} does not tell its time.`);
    const samples = await sample(line);
    latency = judgeLatency(samples[Math.floor(SAMPLES / 2)] as Sample);
    return judgeClock(venue, samples[0] as Sample);
  });
  return [clock, { name: 'latency', ...latency }];
}
