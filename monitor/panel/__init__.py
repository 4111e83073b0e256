"""From records to closed, transformed cross-sections."""
