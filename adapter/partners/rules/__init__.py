"""Pure rules: which point a request for a MaLo-ID means."""
