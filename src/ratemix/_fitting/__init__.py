"""`fit`, `fit_many`, `backtest` and `load`: they drive the sampler and build the results."""
