"""Rule files: their model, their loading, and the dates they give."""
