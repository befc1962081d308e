"""The market's wire formats: bytes to typed, frozen messages and back. No I/O, clock or database."""
