"""Deciding what a message is, filing its logs, and answering it."""
