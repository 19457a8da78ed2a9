"""Complex orders: strategies, their matching and auction, and leg orders."""
