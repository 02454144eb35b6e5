"""Long work off the main thread. The worker process imports this, so it imports nothing."""
