"""What the TSO and the BIKO get: `schedules`, `mabis` series, and what stands there (`reported`)."""
