import { EventEmitter, once } from 'node:events';
import { createServer } from 'node:http';
import { until } from '../support/cli.js';

export const TOKEN = '123456:AAbotTokenPart_0123456789-xyz';
export const CHAT = -1001234567890;
export const USER = 4242;

/** Telegram's Bot API for one bot, after https://core.telegram.org/bots/api. */
export async function startBotServer(whenDone) {
  const events = new EventEmitter();
  const bot = {
    url: '',
    nextUpdateId: 7_000,
    /** Not yet confirmed by an offset. */
    pending: [],
    sent: [],
    calls: [],
    conflicts: 0,
    /** How far Telegram's clock is ahead. */
    skewMs: 0,
    /** May return a [status, body] to answer with. */
    intercept: (_method) => undefined,
    get isPolled() {
      return waiting !== undefined;
    },
    timeOutPoll: () => waiting(success([])),
    push(update) {
      bot.pending.push(update);
      events.emit('update');
      return update;
    },
    type(text, fields = {}, kind = 'message') {
      const message = {
        message_id: bot.nextUpdateId,
        date: Math.floor((Date.now() + bot.skewMs) / 1_000),
        chat: { id: CHAT, type: 'supergroup', title: 'Desk' },
        from: { id: USER, is_bot: false, first_name: 'Trader' },
        text,
        ...fields,
      };
      return bot.push({ update_id: bot.nextUpdateId++, [kind]: message });
    },
    /** Types, and returns the first later message that matches. */
    async ask(text, pattern = /./, fields = {}) {
      const from = bot.sent.length;
      bot.type(text, fields);
      return bot.heard(pattern, from);
    },
    heard: async (pattern, from = 0) =>
      (await until(() => bot.sent.slice(from).find(({ text }) => pattern.test(text)), `a reply like ${pattern}`)).text,
  };
  let waiting;
  const failure = (code, description) => [code, { ok: false, error_code: code, description }];
  const success = (result) => [200, { ok: true, result }];

  function getUpdates({ offset = 0, limit = 100, timeout = 0 }, response, answer) {
    if (waiting !== undefined) {
      bot.conflicts++;
      waiting(failure(409, 'Conflict: terminated by other getUpdates request'));
    }
    bot.pending = bot.pending.filter(({ update_id }) => update_id >= offset);
    const deliver = () => end(success(bot.pending.slice(0, limit)));
    const timer = setTimeout(deliver, bot.pending.length > 0 ? 0 : timeout * 1_000);
    const end = (reply) => {
      if (waiting !== end) return;
      waiting = undefined;
      clearTimeout(timer);
      events.off('update', deliver);
      if (reply) answer(reply);
    };
    waiting = end;
    events.on('update', deliver);
    response.on('close', () => end(undefined));
  }

  const server = createServer(async (request, response) => {
    let text = '';
    for await (const chunk of request.setEncoding('utf8')) text += chunk;
    const body = JSON.parse(text);
    const answer = ([status, reply]) =>
      response.writeHead(status, { Date: new Date(Date.now() + bot.skewMs).toUTCString() }).end(JSON.stringify(reply));
    const [, token, method] = /^\/bot([^/]+)\/(\w+)$/.exec(request.url) ?? [];
    bot.calls.push({ method, body });
    if (token !== TOKEN) return answer(failure(401, 'Unauthorized'));
    const intercepted = bot.intercept(method);
    if (intercepted) return answer(intercepted);
    if (method === 'getMe') return answer(success({ id: 123456, is_bot: true, first_name: 'D', username: 'Desk_Bot' }));
    if (method === 'getUpdates') return getUpdates(body, response, answer);
    if (method !== 'sendMessage') return answer(failure(404, 'Not Found'));
    if (!body.text || body.text.length > 4_096) return answer(failure(400, 'Bad Request: message is too long'));
    bot.sent.push(body);
    answer(success({ message_id: bot.sent.length }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  whenDone(() => {
    server.close();
    server.closeAllConnections();
  });
  bot.url = `http://127.0.0.1:${server.address().port}`;
  return bot;
}
