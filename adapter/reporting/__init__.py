"""What the TSO and the BIKO get: `schedules` and `mabis` series. Callers start at `use_cases`."""
