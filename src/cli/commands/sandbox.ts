import { Command, InvalidArgumentError, Option } from 'commander';
import { MOST_MARKETS, SANDBOX_VENUES } from '../../sandbox/venues.js';

const wholeNumberUpTo =
  (most: number, least = 0) =>
  (text: string) => {
    if (!/^\d+$/.test(text) || Number(text) > most || Number(text) < least)
      throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
    return Number(text);
  };

export function sandboxCommand(): Command {
  return new Command('sandbox')
    .summary("a local practice exchange that speaks a real venue's protocol")
    .description(
      'Run a practice exchange on this machine, to rehearse `unwind live` with no money at stake. It lists ' +
        'BTC/USDT:USDT, holds a position in it, and accepts the key, secret and password "sandbox". Ctrl-C ends it.',
    )
    .addOption(new Option('--venue <id>', 'whose protocol to speak').choices(SANDBOX_VENUES).default('binanceusdm'))
    .option('--port <number>', 'loopback port for http and ws; 0 takes any free one', wholeNumberUpTo(65_535), 8701)
    .option('--position <btc>', 'the position held, negative for a short', '4')
    .option(
      '--markets <number>',
      'list this many perpetuals, each with a position',
      wholeNumberUpTo(MOST_MARKETS, 1),
      1,
    )
    .option('--spot <btc>', 'also trade BTC/USDT spot, and hold this many coins')
    .option('--seed <number>', 'seed of the practice market', wholeNumberUpTo(Number.MAX_SAFE_INTEGER), 1)
    .option('--json', 'print one line of JSON with the url once listening, and log fills to stderr')
    .addHelpText('after', '\nExample:\n  unwind sandbox --venue okx --position=-2.5')
    .action(async (flags) => (await import('../actions/sandbox.js')).runSandbox(flags));
}
