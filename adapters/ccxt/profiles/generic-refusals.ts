const RESTING_IOC = 'ccxt would send an immediate-or-cancel order as a plain limit order, which stays on the book';
const needs = (credential: string) => `ccxt needs ${credential} to sign an order, and unwind has no setting for it`;

/** What goes wrong with our order, on the venues for which ccxt claims everything that a run needs. */
export const WRONG_ORDERS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    apex: needs("the account's zk seeds"),
    blofin: `${RESTING_IOC}, and puts its broker tag in every order`,
    bullish: "its client ids are numbers, which unwind's are not",
    coinbase: 'ccxt would send a reduce-only order as a request to close the position, with no limit price',
    coinbaseinternational:
      'ccxt would send a number of contracts where the venue reads coins, and no reduce-only flag that the venue knows',
    cryptocom: 'ccxt would drop the client id and the reduce-only instruction, and puts its broker tag in every order',
    deepcoin: "its client ids have at most 20 characters, and unwind's have 32",
    delta: `${RESTING_IOC}, and a post-only order as one that may take`,
    hibachi: needs('an account id'),
    htx: "its client ids are numbers, so ccxt would not pass on unwind's",
    krakenfutures: RESTING_IOC,
    mexc: RESTING_IOC,
    modetrade: needs('an account id'),
    phemex:
      'ccxt would send a post-only order as one that may take, and immediate-or-cancel under a name that the venue does not know',
    weex: 'ccxt would send a post-only order as a plain limit order, which may take',
    woo: needs('an application id'),
    woofipro: needs('an account id'),
    xt: 'ccxt puts its broker tag in every order',
  }),
);
