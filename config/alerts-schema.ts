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

const USER_ID =
  'expected the number of one Telegram user, such as 123456789. A @name can change hands, so it will not do.';

const userId = z.unknown().transform((input, context) => {
  const text = typeof input === 'string' || typeof input === 'number' ? String(input) : '';
  if (!/^[1-9]\d{0,15}$/.test(text)) context.addIssue({ code: 'custom', message: USER_ID, input });
  return text;
});

const telegram = z
  .strictObject({
    service: z.literal('telegram'),
    chatId,
    steerUserId: userId.optional(),
    tokenEnv: variable,
    apiUrl: z.string().optional(),
    kinds,
  })
  // A group's number is negative, and a private chat's is that of its user.
  .refine(({ chatId, steerUserId }) => steerUserId === undefined || chatId === steerUserId || chatId.startsWith('-'), {
    path: ['chatId'],
    message: "with steerUserId, this must be a group's number, which is negative, or that same user's number.",
  });

const channel = z.discriminatedUnion(
  'service',
  [z.strictObject({ service: z.enum(['webhook', 'slack', 'discord']), urlEnv: variable, kinds }), telegram],
  'expected "service:" followed by webhook, slack, discord or telegram.',
);

/** Where alerts go. It names the variables that hold the secrets, and never the secrets. */
export const alertsSchema = z.array(channel).max(16, 'takes at most 16 channels.');

export type AlertsConfig = z.output<typeof alertsSchema>;
export type ChannelConfig = AlertsConfig[number];
export type TelegramConfig = z.output<typeof telegram>;
