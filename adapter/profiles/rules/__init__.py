"""The arithmetic of load profiles: one module for each method, without clock, database or settings.

| Module | Holds |
|---|---|
| `tables`, `family`, `switching_times`, `temperatures` | the values that operators supply |
| `standard`, `tlp`, `feed_in`, `tariff`, `analytic` | the methods |
| `formula` | the base class of a profile without a table, such as `feed_in` |
| `builtin`, `catalogue` | which profiles exist |
| `rounding` | the one rounding rule |
"""
