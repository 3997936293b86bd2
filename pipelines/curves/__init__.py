"""From a study's quotes to its six curves, with the parameters and checks behind them."""
