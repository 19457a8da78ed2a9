"""New orders, crosses, cancels, replaces and status requests; their ids and pending states."""
