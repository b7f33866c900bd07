"""Stages, batches, reports and the command line."""
