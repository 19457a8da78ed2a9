"""The market's records: terms, prices, rules, participants, instruments, orders and events."""
