"""What one log enters: its category, overlays and club, and what is wrong with its header."""
