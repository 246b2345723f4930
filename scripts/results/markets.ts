import { join } from 'node:path';

/** One recording, and a liquidation of 1 to 2% of the volume that trades in its duration. */
export interface DataSet {
  readonly files: readonly string[];
  readonly position: number;
  readonly duration: string;
}

export interface RealMarket {
  readonly name: string;
  /** Oldest first. */
  readonly sets: readonly DataSet[];
}

const set = (files: string[], position: number, duration = '5m'): DataSet => ({ files, position, duration });
const raw = (...names: string[]) => names.map((name) => `binance-raw/${name}.gz`);
const ticks = (folder: string) => ['book', 'trades'].map((kind) => `ticks/${folder}/${kind}.csv.gz`);
const hyperliquid = (coin: string) => ['orderbooks', 'trades'].map((kind) => `hyperliquid-l2/${kind}_${coin}.csv.gz`);

export const MARKETS: readonly RealMarket[] = [
  {
    name: 'Binance BTC',
    sets: [
      set(raw('btcusdt_20230404.dat', 'btcusdt_20230405.dat'), 15, '8m'),
      set(ticks('binance_BTCUSDT_2024-07-18T2357'), 14),
      set(raw('btcusdt_20240808'), 4),
    ],
  },
  { name: 'Binance inverse', sets: [set(raw('btcusd_perp_20240808'), 1_000)] },
  { name: 'BitMEX XBTUSD', sets: [set(ticks('bitmex_XBTUSD_2020-03-10T1825'), 280_000)] },
  {
    name: 'Hyperliquid BTC',
    sets: [
      set(ticks('hyperliquid_BTC_2025-09-01T0620'), 1.3),
      set(ticks('hyperliquid_BTC_2025-09-02T0000'), 5),
      set(ticks('hyperliquid_BTC_2025-09-04T0000'), 0.73),
      set(hyperliquid('BTC'), 1),
      set(ticks('hyperliquid_BTC_2025-09-06T0000'), 1.2),
      set(ticks('hyperliquid_BTC_2025-09-07T0000'), 0.22),
    ],
  },
  { name: 'Hyperliquid WLFI', sets: [set(hyperliquid('WLFI'), 30_000)] },
  {
    name: 'Aster ASTER',
    sets: [
      set(ticks('aster_ASTERUSDT_2025-09-24T1207'), 120_000),
      set(ticks('aster_ASTERUSDT_2025-10-01T1057'), 51_000),
    ],
  },
  { name: 'Aster BNB', sets: [set(ticks('aster_BNBUSDT_2025-11-28T1139'), 3.8)] },
  { name: 'Aster BTC', sets: [set(ticks('aster_BTCUSDT_2025-09-24T1129'), 13)] },
  {
    name: 'StandX BTC',
    sets: [
      set(ticks('standx_BTC-USD-PERP_2026-01-06T0000'), 0.24, '10m'),
      set(ticks('standx_BTC-USD-PERP_2026-01-07T0000'), 0.17, '10m'),
    ],
  },
  { name: 'Binance NEXO', sets: [set(ticks('binance-SPOT_NEXOUSDT_2024-07-23T1539'), 380, '30m')] },
];

export function dataPath(file: string): string {
  const folder = process.env.UNWIND_MARKET_DATA;
  if (!folder) throw new Error('Set UNWIND_MARKET_DATA to the folder of real recordings.');
  return join(folder, file);
}
