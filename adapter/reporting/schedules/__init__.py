"""Schedules for the TSO, their copies for suppliers, and the TSO's answers."""
