"""Sentences, built from the facts that a test recorded."""
