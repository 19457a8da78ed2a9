"""`strikepit certify`: takes the user's own client through a checklist, and grades the wire."""
