"""Set cover, chordal graphs and the classes of matrices behind them."""
