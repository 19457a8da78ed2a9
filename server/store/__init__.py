"""The data folder: the journal, snapshots and recovery."""
