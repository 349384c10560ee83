"""Sizing a run, and carrying it out on this machine or a cluster."""
