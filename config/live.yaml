# unwind live --config config/live.yaml
# As it stands, this trades on a local practice exchange:
#   unwind sandbox
# Keys belong in .env, never here. The values shown for guards are the defaults.

venue: binanceusdm
venueUrl: http://127.0.0.1:8701 # remove this to reach the real venue
# environment: demo             # or testnet
symbol: BTC/USDT:USDT
size: 50% # the position itself is read from the venue
duration: 2m

urgency: medium
tactic: adaptive # or maker-first, which sends fewer orders, or taker, which follows the schedule exactly
# model:
#   fundingPricedIn: 100%       # how much of a funding payment the price gives back; estimated if left out
# record: recordings/btc        # save the market data for replay

guards:
  # limitPrice: 95000           # never sell below this, or buy above it
  # maxParticipation: 10%       # a hard limit, which can leave size unclosed
  maxSlippageBps: 25
  maxSpreadBps: 100
  maxBasisBps: 200
  staleAfter: 10s
  # deadMan: 60s                # the venue cancels ALL your orders if unwind falls silent

# alerts:
#   - service: slack            # its URL is read from .env: see docs/alerts.md
