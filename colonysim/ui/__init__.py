"""The page. `visitor/` and `tabs/` are its core, which needs no server: see `visitor/host.py`.

`server/` is the host that `app/` starts, `browser/` is the JavaScript, and `page.py` makes the HTML.
"""
