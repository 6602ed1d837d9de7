"""Putting data into words, pages, tables and certificates, through the templates."""
