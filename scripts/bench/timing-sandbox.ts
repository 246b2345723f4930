// A sandbox in a process of its own, which notes when each order arrives on the machine's monotonic clock.
import { startSandbox } from '../../src/sandbox/start.js';

const sandbox = await startSandbox({ venue: 'binanceusdm', position: '100' });
const arrivals: Record<string, number> = {};
sandbox.intercept(({ method, path, clientId = '' }) => {
  if (method === 'POST' && path.endsWith('/order')) arrivals[clientId] = Number(process.hrtime.bigint()) / 1e6;
  return undefined;
});
setInterval(() => {
  for (const order of sandbox.openOrders) sandbox.fillResting(order);
}, 40).unref();
process.on('message', () => process.send?.(arrivals));
process.on('disconnect', () => sandbox.close());
process.send?.(sandbox.url);
