"""What every concept runs on: home, unit of work, intake, sweep, cases, tasks and relay."""
