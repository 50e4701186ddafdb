"""What is wrong with a record: finding it, saying it, and repairing it on request."""
