"""From raw counts to verdicts. Knows no thread, clock, socket or file."""
