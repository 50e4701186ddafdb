"""The faults of a record: how they are found, reported and, on request, repaired."""
