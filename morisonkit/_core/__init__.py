"""What every topic shares: checks, options, messages, summaries and linear wave theory."""
