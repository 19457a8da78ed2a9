"""FIX as bytes: framing, fields, layouts and validation. It knows no session and no engine."""
