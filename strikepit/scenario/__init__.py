"""`strikepit scenario`: plain-text scripts of several FIX sessions, run and checked."""
