"""What a host watches: health checks and metrics."""
