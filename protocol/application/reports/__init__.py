"""ExecutionReports, to an order's session and to its firm's drop copies."""
