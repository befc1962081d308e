"""The arithmetic of load profiles: one module for each method, without clock, database or settings.

| Module | Holds |
|---|---|
| `tables`, `family`, `switching_times`, `temperatures`, `series` | the values that operators supply |
| `standard`, `tlp`, `feed_in`, `tariff`, `analytic` | the methods |
| `formula` | what a profile without a table, such as `feed_in`, has to say about itself |
| `builtin`, `formulas`, `catalogue` | which profiles exist |
| `rounding` | the one rounding rule |
"""
