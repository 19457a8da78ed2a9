"""The running exchange: sockets, the sequencer, the journal, metrics and the HTTP API."""
