import * as z from 'zod';

/** What someone typed to the bot. Whether they may steer is not yet known. */
export interface Command {
  readonly chatId: string;
  readonly userId: string;
  /** In lower case, without its slash. */
  readonly verb: string;
  readonly argument: string;
  /** False for a command in a group that names no bot, which may be meant for another. */
  readonly isAddressed: boolean;
  readonly sentAt: number;
}

const absent = z.never().optional();

/** A message that its sender typed just then, under their own name. */
const typedMessage = z.object({
  date: z.int(),
  text: z.string(),
  chat: z.object({ id: z.int() }),
  from: z.object({ id: z.int(), is_bot: z.literal(false) }),
  edit_date: absent,
  forward_origin: absent,
  // As Bot API servers before 7.0 mark a forward.
  forward_date: absent,
  // A channel, or an anonymous administrator.
  sender_chat: absent,
  via_bot: absent,
  sender_business_bot: absent,
});

/** A tap sends only the command itself, so an argument may also be joined on: /stop_3fa9c1. */
const COMMAND = /^\/([a-z]+)(?:_(\w+))?(?:@(\w+))?(?:\s+(.*))?$/is;

export function commandIn(message: unknown, botName: string): Command | undefined {
  const { data } = typedMessage.safeParse(message);
  const [, verb, joined, addressee, rest] = COMMAND.exec(data?.text.trim() ?? '') ?? [];
  if (data === undefined || verb === undefined) return undefined;
  if (addressee !== undefined && addressee.toLowerCase() !== botName.toLowerCase()) return undefined;
  return {
    chatId: String(data.chat.id),
    userId: String(data.from.id),
    verb: verb.toLowerCase(),
    argument: [joined, rest].filter(Boolean).join(' '),
    isAddressed: addressee !== undefined || data.chat.id === data.from.id,
    sentAt: data.date * 1_000,
  };
}
