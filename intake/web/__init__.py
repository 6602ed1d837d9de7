"""The web site: public pages, the entrant's own page and the committee's desk."""
