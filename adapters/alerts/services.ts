import type { ChannelConfig } from '../../config/alerts-schema.js';
import { formatTime } from '../../src/domain/units.js';
import type { Alert } from './notice.js';

/** How one service wants to be spoken to. */
export interface Service {
  /** The least time between two requests, from the service's published rate limit. */
  readonly gapMs: number;
  /** Whether these alerts can go in one request. One alone always can. */
  fit(alerts: readonly Alert[]): boolean;
  body(alerts: readonly Alert[]): unknown;
}

const LONGEST_SUBJECT = 150;
/** With every character escaped, one alert is still within the length that each service allows. */
const LONGEST_MESSAGE = 600;

/** One line, so that a venue's words cannot pass for the heading of another alert. */
export function oneLine(text: string, longest: number): string {
  const line = text.replace(/[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]+/gu, ' ');
  return line.length <= longest ? line : `${line.slice(0, longest - 1).replace(/\p{Cs}$/u, '')}…`;
}

function textOf({ mode, kind, job, runId, venue, symbol, time, message }: Alert): string {
  const subject = [job, [symbol, venue].filter(Boolean).join(' on '), runId].filter(Boolean).join(' · ');
  const clock = `${formatTime(time).slice(11, 19)} UTC`;
  const heading = [mode === 'live' ? '🔴 LIVE' : mode, kind, oneLine(subject, LONGEST_SUBJECT), clock];
  return `${heading.filter(Boolean).join(' · ')}\n${oneLine(message, LONGEST_MESSAGE)}`;
}

/** Alerts that wait together share a message, so a burst is not strung out by the rate limit. */
function chat(
  limits: { gapMs: number; longest: number },
  asText: (text: string) => string,
  body: (text: string) => unknown,
): Service {
  const write = (alerts: readonly Alert[]) => asText(alerts.map(textOf).join('\n\n'));
  return {
    gapMs: limits.gapMs,
    fit: (alerts) => write(alerts).length <= limits.longest,
    body: (alerts) => body(write(alerts)),
  };
}

/** A zero-width space after the @ makes it no one's name. */
export const withoutMentions = (text: string) => text.replaceAll('@', '@\u200b');

const SLACK = chat(
  { gapMs: 1_000, longest: 4_000 },
  (text) => withoutMentions(text).replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;'),
  (text) => ({ text, mrkdwn: false, unfurl_links: false, unfurl_media: false }),
);

const DISCORD_SUPPRESS_EMBEDS = 4;
const DISCORD = chat(
  { gapMs: 2_000, longest: 2_000 },
  (text) => withoutMentions(text).replace(/[\\*_~`|<>[\]#]|^ *-/gm, (mark) => `\\${mark.trim()}`),
  (content) => ({ content, allowed_mentions: { parse: [] }, flags: DISCORD_SUPPRESS_EMBEDS }),
);

/** Without a `parse_mode`, Telegram reads no markup. */
export const telegramMessage = (chatId: string, text: string) => ({
  chat_id: chatId,
  text,
  link_preview_options: { is_disabled: true },
});

export const LONGEST_TELEGRAM_TEXT = 4_096;

const telegram = (chatId: string) =>
  chat({ gapMs: 3_000, longest: LONGEST_TELEGRAM_TEXT }, withoutMentions, (text) => telegramMessage(chatId, text));

const WEBHOOK: Service = {
  gapMs: 100,
  fit: () => false,
  body([alert]) {
    const { id, time, mode, kind, level, job, runId, venue, symbol, message } = alert as Alert;
    const about = { job, runId, venue, symbol };
    const text = oneLine(message, LONGEST_MESSAGE);
    return { version: 1, id, time: formatTime(time), mode, kind, level, ...about, message: text };
  },
};

export function serviceOf(config: ChannelConfig): Service {
  if (config.service === 'telegram') return telegram(config.chatId);
  return { webhook: WEBHOOK, slack: SLACK, discord: DISCORD }[config.service];
}
