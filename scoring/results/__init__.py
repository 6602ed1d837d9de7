"""What a committee publishes: rankings, clubs, awards, log-check reports and the review list."""
