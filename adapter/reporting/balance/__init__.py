"""The grid's balance: what entered the grid, less all that is accounted for. The operator buys the difference."""
