"""The FIX session layer: logon, numbers, heartbeats and resends. It knows no orders."""
