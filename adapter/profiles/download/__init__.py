"""The optional download of DWD's observations and forecasts."""
