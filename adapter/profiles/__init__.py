"""Load profiles: their arithmetic (`rules`), what the operator supplies for it (`use_cases`), and the `sums`."""
