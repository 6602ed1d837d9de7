"""Taking mail in: the listeners, the mailbox, and finding the logs in a message."""
