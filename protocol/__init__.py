"""FIX without sockets: bytes to messages, the session state machine, messages to commands."""
