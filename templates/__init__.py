"""All that people read: mail, reports, pages, the certificate and their translations."""
