export const SANDBOX_VENUES = ['binanceusdm', 'bybit', 'okx'] as const;
export type SandboxVenue = (typeof SANDBOX_VENUES)[number];
