# unwind paper --config config/paper.yaml
# A close on the model market. It needs no venue and no keys. Every key is explained in docs/configuration.md.

position: -40 # a short
size: 75% # or an amount, such as 30
duration: 1h
strategy: optimal
urgency: low # low, medium or high: higher trades sooner, at more impact and less price risk
seed: 7

# The market to simulate.
simulator:
  spot: 100000
  perp: 99950 # below spot, so shorts pay funding and it is worth buying back early
  # For funding-aware: funding at set times instead, with the share of it by which the price steps.
  # settlements: { rate: -0.5%, every: 20m, pricedIn: 100% }
# The paper's parameters, in seconds and quote currency. Those left out keep BTC's scale.
model:
  temporaryImpact: 1500 # k
  permanentImpact: 0.5 # b
  payoff: { kind: identity }
