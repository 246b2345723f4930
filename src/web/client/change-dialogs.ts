import { grouped, plainTimes } from '../../analytics/report/format.js';
import type { RunView } from '../../analytics/report/view.js';
import { h } from './dom.js';
import { field, urgencyField } from './form.js';
import { gapLimitHint } from './hedge-form.js';
import type { Link } from './link.js';
import { capitalised, dayAndTime } from './numbers.js';
import { modeTag } from './run-page.js';
import { type Review, TwoSteps } from './two-steps.js';

interface Preview {
  readonly change: string;
  readonly outcome: string;
}

const pathOf = ({ summary }: RunView, verb: string) => `runs/${encodeURIComponent(summary.runId)}/${verb}`;

export function amendDialog(link: Link, view: RunView): TwoSteps {
  const { symbol, mode, closed, sizeUnit, deadline, limitPrice, waitingFor, pair } = view.summary;
  const path = pathOf(view, 'amend');
  const due = waitingFor?.durationMs === undefined ? `Now ${dayAndTime(Date.parse(deadline))} UTC` : 'Such as 14:00Z';
  const gapNow = pair?.limitBasisBps === undefined ? 'Now none' : `Now ${pair.limitBasisBps}; “none” removes it`;
  const fields = [
    h(
      'p',
      'muted wide',
      'Fill in only what should change.',
      pair && " Size and price are the perp's, and the hedge follows.",
    ),
    field('size', 'Size in all', `Now ${grouped(view.size)} ${sizeUnit}, with ${grouped(closed)} closed`),
    field('limitPrice', 'Limit price', limitPrice ? `Now ${grouped(limitPrice)}; “none” removes it` : 'Now none'),
    field('duration', 'Duration', `From ${waitingFor ? 'its beginning' : 'now'}, such as 20m`),
    field('until', 'Or be flat by', due),
    urgencyField(`as it is (${view.urgency})`),
    pair && field('limitBasisBps', 'Gap limit, bp', `${gapLimitHint(view.side === 'buy')}. ${gapNow}`),
  ];
  const review = async (changes: object): Promise<Review> => {
    const { change, outcome } = await link.ask<Preview>(`${path}/preview`, changes);
    return {
      content: [h('p', 'lead', `${capitalised(plainTimes(change))}.`), h('p', {}, outcome)],
      confirm: { label: 'Amend the run', act: (key) => link.ask(path, changes, key) },
    };
  };
  return new TwoSteps({ title: [`Amend ${symbol}`, modeTag(mode)], form: { fields, submit: 'Preview' }, review });
}

export function finishDialog(link: Link, view: RunView): TwoSteps {
  const { symbol, mode, pair, sizeUnit } = view.summary;
  const steps =
    pair &&
    ` A pair goes in steps of at most ${grouped(pair.maxImbalance)} ${sizeUnit}, each hedged before the next, so it takes a while.`;
  const path = pathOf(view, 'finish');
  const price = 'It crosses the spread and pays the taker fee, which usually costs more. The guards still apply.';
  const review = async (): Promise<Review> => ({
    content: [h('p', 'lead', (await link.ask<Preview>(`${path}/preview`, {})).outcome), h('p', {}, price, steps)],
    confirm: { label: 'Finish now', act: (key) => link.ask(path, {}, key) },
  });
  return new TwoSteps({ title: [`Finish ${symbol} now?`, modeTag(mode)], review });
}
