"""The calendar and its jobs, and what the committee can do about them."""
