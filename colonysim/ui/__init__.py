"""The page. `app/` calls `session.open_page` for each visitor, and `session.warm_up` once."""
