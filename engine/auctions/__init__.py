"""The auctions and the floor."""
