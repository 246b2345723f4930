export const SANDBOX_VENUES = ['binanceusdm', 'bybit', 'okx'] as const;
export type SandboxVenue = (typeof SANDBOX_VENUES)[number];

/** Bitcoin and the other coins that the sandbox knows. */
export const MOST_MARKETS = 30;
