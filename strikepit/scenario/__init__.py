"""`strikepit scenario`: plain-text scripts of several FIX sessions, played and checked."""
