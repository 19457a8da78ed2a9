"""Simulated participants. They trade through the sequencer, and are journaled like any client."""
