"""The FIX port: sockets, back-pressure and faults on demand."""
