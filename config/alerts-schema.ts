import * as z from 'zod';
import type { AlertKind } from '../src/domain/journal.js';

/** `job` comes from the daemon: a job did not start, or its run could not be resumed. */
export type NoticeKind = AlertKind | 'job';

export const DEFAULT_KINDS = [
  'start',
  'finish',
  'halt',
  'stale-feed',
  'unknown-order',
  'external-change',
  'liquidation-risk',
  'held',
  'amend',
  'job',
] as const satisfies NoticeKind[];

const kinds = z
  .array(z.enum([...DEFAULT_KINDS, 'guard', 'venue', 'notice']))
  .min(1, 'name at least one kind, or remove the key.')
  .optional();

const variable = z
  .string()
  .regex(/^[A-Za-z_]\w*$/, 'expected the name of an environment variable. The secret itself belongs in .env.')
  .optional();

const CHAT_ID = 'expected the number of the chat, such as -1001234567890, or a channel such as "@desk".';

const chatId = z.unknown().transform((input, context) => {
  const text = typeof input === 'string' || typeof input === 'number' ? String(input) : '';
  if (!/^(-?\d{1,19}|@\w{4,32})$/.test(text)) context.addIssue({ code: 'custom', message: CHAT_ID, input });
  return text;
});

const channel = z.discriminatedUnion(
  'service',
  [
    z.strictObject({ service: z.enum(['webhook', 'slack', 'discord']), urlEnv: variable, kinds }),
    z.strictObject({
      service: z.literal('telegram'),
      chatId,
      tokenEnv: variable,
      apiUrl: z.string().optional(),
      kinds,
    }),
  ],
  'expected "service:" followed by webhook, slack, discord or telegram.',
);

/** Where alerts go. It names the variables that hold the secrets, and never the secrets. */
export const alertsSchema = z.array(channel).max(16, 'takes at most 16 channels.');

export type AlertsConfig = z.output<typeof alertsSchema>;
export type ChannelConfig = AlertsConfig[number];
