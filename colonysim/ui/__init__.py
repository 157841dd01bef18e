"""The page. `app/` calls `open_page` for each visitor and `warm_up` once."""

from colonysim.ui.session import open_page, warm_up

__all__ = ["open_page", "warm_up"]
