"""Messages to commands and events to messages, by the session's dialect."""
