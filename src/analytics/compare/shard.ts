import type { Liquidation } from '../../domain/settings.js';
import type { RunState } from '../../engine/run-state.js';
import { fileRun } from '../../runtime/feeds/files.js';
import { Briefing } from './briefing.js';
import { MeasuredRun } from './measured-run.js';
import { TAKER_TWAP } from './methods.js';
import { outcomeOf } from './outcome.js';
import { Past } from './past.js';
import type { Method, RunOutcome, Study } from './types.js';

/** One thread's part: every `count`th pair of runs, starting from `index`. */
export interface Shard {
  readonly study: Study;
  readonly index: number;
  readonly count: number;
}

/** One method in one window, long and short. Pairs are numbered window by window. */
export interface PairOutcome {
  readonly pair: number;
  readonly long: RunOutcome;
  readonly short: RunOutcome;
  /** Topic and message, once for each run that raised it. */
  readonly warnings: readonly (readonly [string, string])[];
}

type Variant = Readonly<Record<'long' | 'short', Liquidation>>;

interface OpenPair {
  readonly pair: number;
  readonly long: MeasuredRun;
  readonly short: MeasuredRun;
}

export const pairCount = ({ methods, starts }: Study): number => methods.length * starts.length;

/** The feed, and the liquidation of which every run is a variant. Of a recorded pair, the perp's alone. */
export const openStudy = ({ paths, fileOptions, config }: Omit<Study, 'methods' | 'starts'>) =>
  fileRun(paths, fileOptions, { ...config, ...TAKER_TWAP }, []);

function warningsOf(state: RunState): [string, string][] {
  const raised = [...state.warnings].map(([topic, { message }]): [string, string] => [topic, message]);
  return state.status === 'completed' ? raised : [['unfinished', `Did not finish: ${state.reason}`], ...raised];
}

function close({ pair, long, short }: OpenPair): PairOutcome {
  const states = [long.simulation.finish(), short.simulation.finish()] as const;
  return {
    pair,
    long: outcomeOf(states[0], long.markouts),
    short: outcomeOf(states[1], short.markouts),
    warnings: states.flatMap(warningsOf),
  };
}

function variantsOf(base: Liquidation, methods: readonly Method[]): Variant[] {
  const guards = { ...base.settings.guards, limitPrice: undefined };
  return methods.map((method) => {
    const settings = { ...base.settings, ...method, guards };
    const held = (side: 1 | -1) => ({ ...base, position: base.position.abs().times(side), settings, warnings: [] });
    return { long: held(1), short: held(-1) };
  });
}

function open(pair: number, { long, short }: Variant, start: number, briefing: Briefing): OpenPair {
  const simulate = (liquidation: Liquidation) => {
    const run = new MeasuredRun({ liquidation, start });
    briefing.give(run.simulation);
    return run;
  };
  return { pair, long: simulate(long), short: simulate(short) };
}

/** Streams the feed once. Only the windows that are open, and a condensed past, are ever in memory. */
export async function playShard({ study, index, count }: Shard, onPair: () => void): Promise<PairOutcome[]> {
  const { feed, liquidation } = await openStudy(study);
  const startOf = (pair: number) => study.starts[Math.floor(pair / study.methods.length)] ?? Number.POSITIVE_INFINITY;
  const variants = variantsOf(liquidation, study.methods);
  const past = new Past(feed.traits.cadenceMs);
  const running = new Set<OpenPair>();
  const outcomes: PairOutcome[] = [];
  const finish = (pair: OpenPair) => {
    running.delete(pair);
    outcomes.push(close(pair));
    onPair();
  };

  let next = index;
  for await (const batch of feed.batches()) {
    for (const event of batch) {
      for (let briefing: Briefing | undefined; startOf(next) <= event.time; next += count) {
        briefing ??= new Briefing(past.events());
        running.add(open(next, variants[next % variants.length] as Variant, startOf(next), briefing));
      }
      past.add(event);
      for (const pair of running) {
        pair.long.simulation.feed(event);
        pair.short.simulation.feed(event);
        if (pair.long.simulation.isOver && pair.short.simulation.isOver) finish(pair);
      }
    }
    if (running.size === 0 && next >= pairCount(study)) break;
  }
  for (const pair of running) finish(pair);
  return outcomes;
}
