"""The load generator behind `strikepit load`. The command is public; these modules are not."""
