"""`strikepit demo`: four trades over real FIX, each explained from the reports that came back."""
