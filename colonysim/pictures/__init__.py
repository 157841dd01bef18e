"""Colours, figures and movies of colonies, shared by the page, the command and the report."""
